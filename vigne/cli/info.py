"""Say what is in a model."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from vigne import Aligner
from vigne.io.formats.output import write_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="M")
    parser.add_argument("--json", action="store_true", help="Print it as JSON.")


def run(options: argparse.Namespace) -> None:
    info = Aligner.load(options.model).info()
    lines = [json.dumps(info)] if options.json else (f"{a:15} {b}" for a, b in _facts(info))
    write_text("-", (f"{line}\n".encode() for line in lines))


def _facts(info: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "trained on", f"{info['pairs']:,} pairs"
    for name, sizes in info["tables"].items():
        yield name, ", ".join(f"{size:,} {what}" for what, size in sizes.items())
    for name, size in info["submodels"].items():
        yield name, f"{size / 2**20:,.1f} MiB"
    origin = f"those of the preset {info['preset']}" if info["preset"] else "its own"
    yield "weights", f"{info['features']}, {origin}"
    if info["custom_features"]:
        yield "custom features", ", ".join(info["custom_features"])
    for name, settings in info["settings"].items():
        yield name, ", ".join(f"{key} {value}" for key, value in settings.items())
    yield "dictionary", f"{info['dictionary']:,} entries" if info["dictionary"] else "none"
    if reading := info["reading"]:
        flags = (
            f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}")
            for name, value in reading.items()
            if value and name not in ("languages", "units", "placeholders")
        )
        yield "read with", " ".join(flags) or "--no-tokenize: the tokens are those between spaces"
        yield "languages", ", ".join(reading["languages"] or ["not given"])
        if any(reading["units"]):
            yield "learnt units", "{:,} source, {:,} target".format(*reading["units"])
