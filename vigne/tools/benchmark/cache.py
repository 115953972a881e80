"""Finished rivals' links and costs, kept for the next comparison."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from vigne.io.formats.compression import read_bytes
from vigne.io.formats.output import check_outputs, write_all
from vigne.runtime.errors import Message, wrap_os_errors
from vigne.tools.benchmark.measure import Cost

DIRECTIONS = ("forward", "reverse")


class Run(NamedTuple):
    """When a rival ran, what that cost, and its Pharaoh file for each direction."""

    measured: str
    cost: Cost
    links: Sequence[Path]


class Cached:
    """The place in `folder` for one rival's run, on whatever its `conditions` describe."""

    def __init__(self, folder: Path, rival: str, conditions: object) -> None:
        name = f"{rival}-{hashlib.sha256(json.dumps(conditions).encode()).hexdigest()[:16]}"
        self._record = folder / f"{name}.json"
        self._links = [folder / f"{name}.{direction}.gz" for direction in DIRECTIONS]
        with wrap_os_errors(f"{folder}: cannot be made", Message("name another folder as {cache}")):
            folder.mkdir(parents=True, exist_ok=True)
        check_outputs([self._record], [])

    def load(self) -> Run | None:
        """None unless a sound record is there."""
        try:
            record = json.loads(self._record.read_bytes())
            cost = Cost(**{name: float(value) for name, value in dict(record["cost"]).items()})
            return Run(str(record["measured"]), cost, self._links)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, run: Run) -> None:
        """Save a run. Its record comes last, so an interrupted save leaves none."""
        self._record.unlink(missing_ok=True)
        for path, links in zip(self._links, run.links, strict=True):
            write_all(path, read_bytes(links))
        record = {"measured": run.measured, "cost": asdict(run.cost)}
        write_all(self._record, [json.dumps(record).encode()])
