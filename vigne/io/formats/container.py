"""The envelope of a model file: named arrays, with a version and a checksum. It holds no code.

magic, format version (u32), size of the whole file (u64), size of the header (u32),
header (JSON), the arrays' bytes one after another, CRC-32 of all that came before (u32)
"""

import json
import struct
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.io.formats.compression import read_bytes
from vigne.io.formats.output import Write
from vigne.runtime.errors import StrPath, VigneError

MAGIC = b"vigne model\n"
PREFIX = struct.Struct(f"<{len(MAGIC)}sIQI")
CHECKSUM = struct.Struct("<I")
TYPES = ("|u1", "<i4", "<f4", "<i8", "<u8")

Arrays = Mapping[str, NDArray[Any]]


def write_container(write: Write, version: int, header: Mapping[str, Any], arrays: Arrays) -> None:
    index = {name: [array.dtype.str, array.size] for name, array in arrays.items()}
    text = json.dumps({**header, "arrays": index}).encode()
    parts = [text, *(array.tobytes() for array in arrays.values())]
    size = PREFIX.size + sum(map(len, parts)) + CHECKSUM.size
    checksum = 0
    for part in PREFIX.pack(MAGIC, version, size, len(text)), *parts:
        checksum = zlib.crc32(part, checksum)
        write(part)
    write(CHECKSUM.pack(checksum))


def read_container(
    path: StrPath, newest: int, content: bytes | None = None
) -> tuple[dict[str, Any], Arrays]:
    """Return the header, with the file's version as "format", and the flat arrays.

    They come from the file, or else from its `content`.

    Raises VigneError for a damaged envelope. A sound one round a senseless header raises
    whatever Python does.
    """
    buffers = read_bytes(path) if content is None else iter([content])
    data = next(buffers, b"")
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise VigneError(f"{path}: not a vigne model; `vigne train` makes one")
    data = b"".join([data, *buffers])
    again = "copy or train the model again"
    if len(data) < PREFIX.size:
        raise VigneError(f"{path}: cut short, at {len(data)} bytes; {again}")
    _, version, size, header_size = PREFIX.unpack_from(data)
    if version > newest:
        raise VigneError(
            f"{path}: a model of format {version}, and this vigne reads up to {newest}; "
            "upgrade vigne"
        )
    if len(data) < size:
        raise VigneError(f"{path}: cut short, at {len(data):,} of {size:,} bytes; {again}")
    body = memoryview(data)[: -CHECKSUM.size]
    if len(data) > size or data[len(body) :] != CHECKSUM.pack(zlib.crc32(body)):
        raise VigneError(f"{path}: altered since it was saved (its checksum is wrong); {again}")
    position = PREFIX.size + header_size
    header = json.loads(data[PREFIX.size : position])
    arrays = {}
    for name, (kind, items) in header.pop("arrays").items():
        if kind not in TYPES or items < 0:
            raise ValueError(f"the array {name} has no usable type or size")
        arrays[name] = np.frombuffer(body, kind, items, position).copy()  # and so aligned
        position += arrays[name].nbytes
    return header | {"format": version}, arrays
