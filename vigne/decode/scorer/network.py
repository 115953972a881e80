"""The link scorer's parameters, and their bytes.

It is a network with one hidden layer, which scores each candidate by its cell's inputs and by those
of three words on each side.
"""

import base64
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

VERSION = 1
# The numbers of inputs that kernel.pxi works out, and of the words round a link's word that count.
CELL_INPUTS, WORD_INPUTS, SECOND_INPUTS, WINDOW = 31, 16, 22, 3
UNITS_AT_ONCE = 32  # Hidden units come in such blocks.


class MLP(NamedTuple):
    """log odds = max(inputs @ weights + biases, 0) @ outputs + offset"""

    weights: Floats
    biases: Floats
    outputs: Floats
    offset: Floats  # of one item

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(
            np.maximum(inputs @ self.weights + self.biases, 0) @ self.outputs + self.offset
        )


class Network(NamedTuple):
    """The inputs of `first` are a cell's, its `extra` ones from an encoder, and then for each
    side the previous, own and next word's. A word's end with its row of `vectors`, or else with
    zeros; `words` has the identity of each row's word, plus 1 for the target's. second_round.pxi
    explains `second`."""

    first: MLP
    second: MLP | None
    extra: int
    words: NDArray[np.uint64]
    vectors: Floats

    @classmethod
    def general(cls, first: MLP, extra: int = 0) -> Self:
        """Return one that knows no particular word."""
        return cls(first, None, extra, np.zeros(0, np.uint64), np.zeros((0, 0), np.float32))

    def to_bytes(self) -> bytes:
        sizes = (
            VERSION,
            self.extra,
            *self.vectors.shape,
            len(self.first.biases),
            len(self.second.biases) if self.second else 0,
        )
        floats = (part.astype("<f4") for part in (*self.first, *(self.second or ()), self.vectors))
        return b"".join(
            a.tobytes() for a in (np.array(sizes, "<u4"), self.words.astype("<u8"), *floats)
        )

    def text(self) -> str:
        return base64.b64encode(self.to_bytes()).decode()


@lru_cache(maxsize=8)
def parse_network(text: str) -> Network:
    """Return the network that `Network.text` wrote. Raises ValueError unless the kernel can trust
    it."""
    data = base64.b64decode(text, validate=True)
    version, extra, words, width, *units = np.frombuffer(data, "<u4", 6).tolist()
    if version != VERSION or not units[0] or any(size % UNITS_AT_ONCE for size in units):
        raise ValueError("the network is of another version, or of no usable size")
    inputs = CELL_INPUTS + extra + 2 * WINDOW * (WORD_INPUTS + width), SECOND_INPUTS
    shapes = [
        s
        for n, size in zip(inputs, units, strict=True)
        if size
        for s in [(n, size), (size,), (size,), (1,)]
    ]
    keys = np.frombuffer(data, "<u8", words, 24).astype(np.uint64)
    floats = np.frombuffer(data, "<f4", offset=24 + 8 * words).astype(np.float32)
    if not np.all(np.abs(floats) < 1e6):
        raise ValueError("a parameter is out of range")
    *parts, vectors = _split(floats, [*shapes, (words, width)])
    return Network(MLP(*parts[:4]), MLP(*parts[4:]) if parts[4:] else None, extra, keys, vectors)


def _split(floats: Floats, shapes: Sequence[tuple[int, ...]]) -> Iterator[NDArray[Any]]:
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    return map(np.reshape, np.split(floats, ends[:-1]), shapes)
