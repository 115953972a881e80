"""What a model file holds. Kernels trust their input, so all of it is checked on loading."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.decode.pair_network import PAIR_INPUTS
from vigne.decode.scorer.network import Round
from vigne.decode.submodels import Submodel, submodel_type
from vigne.em._habits import COLUMNS
from vigne.em.statistics import FERTILITIES, Counts, Sparse, Statistics
from vigne.io.corpus._tokenizer import LONGEST
from vigne.io.corpus.conventions import SUBWORDS, Conventions
from vigne.io.corpus.units import Units
from vigne.io.formats.container import Arrays, read_container, write_container
from vigne.io.formats.dictionary import Dictionary
from vigne.io.formats.output import Write, open_output
from vigne.io.links.alignment import SIDES
from vigne.model import DIGEST_SIZE, LinearModel
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.words import MAX_VIEWS, WHOLE_WORDS, Stems, View
from vigne.weights import parse_weights, weights_text

FORMAT = 1
LARGEST_TOTAL = 2.0**62


def save_model(path: StrPath, model: LinearModel) -> None:
    """Write a model's file, which is either whole or not there."""
    with open_output(path, durable=True) as write:
        write_model(write, model)


def write_model(write: Write, model: LinearModel) -> None:
    counts, stems = model.statistics.counts, model.statistics.stems
    arrays: dict[str, NDArray[Any]] = {"jumps": counts.jumps, "diagonal": counts.diagonal}
    tables = {f"translations.{view}": table for view, table in enumerate(counts.translations)}
    texts: dict[str, bytes] = {}
    for side, name in enumerate(SIDES):
        tables[f"fertilities.{name}"] = counts.fertilities[side]
        texts |= {f"stems.{name}.{view}": some.words for view, some in enumerate(stems[side])}
    tables |= {f"habits.{n}": table for n, table in enumerate(model.statistics.habits)}
    if model.dictionary:
        texts["dictionary.source"] = model.dictionary.sources
        texts["dictionary.target"] = model.dictionary.targets
    texts |= {f"words.{side}": s.words for side, s in zip(SIDES, model.vocabularies, strict=False)}
    for name, submodel in model.submodels.items():
        arrays |= {f"parts.{name}.{key}": array for key, array in submodel.arrays.items()}
    for name, units in zip(
        SIDES, (model.conventions and model.conventions.units) or (), strict=False
    ):
        texts[f"units.{name}"] = "".join(f"{unit}\n" for unit in units.costs).encode()
        arrays[f"units.{name}.costs"] = np.array(list(units.costs.values()), np.int32)
    if model.tuned_on:
        texts["tuned_on"] = model.tuned_on
    if model.pair_network:
        parts = model.pair_network._asdict().items()
        arrays |= {f"pair_network.{name}": part.ravel() for name, part in parts}
    for name, table in tables.items():
        order = np.argsort(table.keys)  # threads leave them in no particular one
        arrays |= {f"{name}.keys": table.keys[order], f"{name}.counts": table.counts[order]}
    arrays |= {name: np.frombuffer(text, np.uint8) for name, text in texts.items()}
    header: dict[str, Any] = {
        "pairs": model.statistics.pairs,
        "views": [some.view for some in stems[0]],
        "weights": weights_text(model.weights, whole=True),
    }
    if model.conventions:
        header["reading"] = model.conventions.options
    write_container(write, FORMAT, header, arrays)


def read_model(path: StrPath, data: bytes | None = None) -> LinearModel:
    """`data` are the file's bytes, if they have been read."""
    try:
        header, arrays = read_container(path, FORMAT, data)
        weights = parse_weights(header["weights"], f"{path} (its weights)")
        statistics = _statistics(header, arrays)
        model = LinearModel(statistics, weights, _dictionary(arrays), *_submodels(arrays))
        model.check()
        tuned_on = arrays["tuned_on"].tobytes() if "tuned_on" in arrays else b""
        _require(len(tuned_on) % DIGEST_SIZE == 0, "tuned_on")
        return replace(
            model,
            conventions=_conventions(header, arrays),
            pair_network=_pair_network(arrays),
            tuned_on=tuned_on,
        )
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError) as e:
        raise VigneError(f"{path}: a damaged model ({e}); train it again") from None


def _statistics(header: dict[str, Any], arrays: Arrays) -> Statistics:
    views, pairs = [View(*view) for view in header["views"]], header["pairs"]
    _require(isinstance(pairs, int) and pairs >= 0, "pairs")
    _require(len(views) <= MAX_VIEWS, "views")
    for view in views:
        _require(all(isinstance(number, int) for number in view), "views")
        _require(0 < abs(view.letters) < 2**16 and 0 <= view.whole_from < 2**16, "views")
    stems = [
        [Stems(view, _words(arrays, f"stems.{side}.{n}")) for n, view in enumerate(views)]
        for side in SIDES
    ]
    empty = Counts.empty(len(views))
    counts = Counts(
        [
            _sparse(arrays, f"translations.{view}", source.size, target.size)
            for view, (source, target) in enumerate(zip(*stems, strict=True))
        ],
        [
            _sparse(arrays, f"fertilities.{side}", some[0].size if some else 0, FERTILITIES)
            for side, some in zip(SIDES, stems, strict=True)
        ],
        _counts(arrays, "jumps").reshape(empty.jumps.shape),
        _counts(arrays, "diagonal").reshape(empty.diagonal.shape),
    )
    habits = []
    if "habits.0.keys" in arrays:
        sizes = [side[-1].size for side in stems]
        shapes = [*((size, COLUMNS) for size in sizes), *((size, size) for size in sizes)]
        habits = [_sparse(arrays, f"habits.{n}", *shape) for n, shape in enumerate(shapes)]
    return Statistics(stems, counts, pairs, habits)


def _submodels(arrays: Arrays) -> tuple[list[Stems], dict[str, Submodel]]:
    found: dict[str, dict[str, NDArray[Any]]] = {}
    for key, array in arrays.items():
        if key.startswith("parts."):
            _require(np.isfinite(array).all(), key)
            _, name, own_key = key.split(".", 2)
            found.setdefault(name, {})[own_key] = array
    vocabularies = [Stems(WHOLE_WORDS, _words(arrays, f"words.{side}")) for side in SIDES if found]
    submodels = {name: submodel_type(name)(name, some) for name, some in found.items()}
    for submodel in submodels.values():
        submodel.check([stems.size for stems in vocabularies])
    return vocabularies, submodels


def _conventions(header: dict[str, Any], arrays: Arrays) -> Conventions | None:
    if "reading" not in header:
        return None
    units = [_units(arrays, f"units.{side}") for side in SIDES if "units.source" in arrays]
    found = Conventions(**header["reading"], units=units or None)
    _require(found.subwords in (None, *SUBWORDS), "reading")
    _require(list(map(type, found.languages or "ab")) == [str, str], "reading")
    return found


def _pair_network(arrays: Arrays) -> Round | None:
    if not any(name.startswith("pair_network.") for name in arrays):
        return None
    parts = [arrays[f"pair_network.{name}"] for name in Round._fields]
    for part in parts:
        _require(part.dtype == np.float32 and np.all(np.abs(part) < 1e6), "pair_network")
    units = len(parts[1])
    shapes = (PAIR_INPUTS, units), (units,), (units,), (1,)
    return Round(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))


def _units(arrays: Arrays, name: str) -> Units:
    units, costs = _words(arrays, name).decode().split("\n")[:-1], arrays[f"{name}.costs"]
    _require(costs.dtype == np.int32 and np.all(costs >= 0), name)
    _require(all(len(unit) <= LONGEST for unit in units), name)
    return Units(dict(zip(units, costs.tolist(), strict=True)))


def _dictionary(arrays: Arrays) -> Dictionary | None:
    if "dictionary.source" not in arrays:
        return None
    return Dictionary(*(_words(arrays, f"dictionary.{side}") for side in SIDES))


def _sparse(arrays: Arrays, name: str, rows: int, columns: int) -> Sparse:
    table = Sparse(arrays[f"{name}.keys"], _counts(arrays, f"{name}.counts"))
    _require(table.keys.dtype == np.uint64 and len(table.keys) == len(table.counts), name)
    _require(np.all(table.keys[1:] > table.keys[:-1]) and np.all(table.keys[:1] > 0), name)
    _require(np.all(table.rows[-1:] < rows) and np.all(table.columns < columns), name)
    return table


def _counts(arrays: Arrays, name: str) -> NDArray[np.int64]:
    counts = arrays[name]
    _require(counts.dtype == np.int64 and np.all(counts >= 0), name)
    _require(counts.sum(dtype=np.float64) < LARGEST_TOTAL, name)
    return counts


def _words(arrays: Arrays, name: str) -> bytes:
    """A word list, which is UTF-8 and has no separator but the line feed after each word."""
    words = arrays[name].tobytes()
    _require(not words or words.decode().endswith("\n"), name)
    _require(not any(stray in b"\n" + words for stray in (b" ", b"\t", b"\n\n")), name)
    return words


def _require(condition: object, name: str) -> None:
    if not condition:
        raise ValueError(f"{name} is malformed")
