"""Writing a model as a header and named arrays, and reading it back.

The kernels trust their input, so everything is checked on loading. A file of an older format is
first brought to this one by `vigne.model_upgrade`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vigne.decode.submodels import Submodel, submodel_type
from vigne.em._context_counts import COLUMNS
from vigne.em.languages import PROFILE_WORDS, WordProfile
from vigne.em.translation_model import FERTILITIES, Counts, SparseCounts, TranslationModel
from vigne.io.corpus._tokenizer import LONGEST
from vigne.io.corpus.tokens import SUBWORDS, Conventions, Units
from vigne.io.formats.container import Arrays, read_container, write_container
from vigne.io.formats.dictionary import Dictionary
from vigne.io.formats.output import Write, open_output
from vigne.io.links.alignment import SIDES
from vigne.model import DIGEST_SIZE, LinearModel
from vigne.model_upgrade import upgrade
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.words import MAX_VIEWS, WHOLE_WORDS, Stems, StemScheme
from vigne.weights import parse_weights, weights_text

FORMAT = 2
LARGEST_TOTAL = 2.0**62


def save_model(path: StrPath, model: LinearModel) -> None:
    """Write a model's file, which is either whole or not there."""
    with open_output(path, durable=True) as write:
        write_model(write, model)


def write_model(write: Write, model: LinearModel) -> None:
    translation_model, conventions = model.translation_model, model.conventions or Conventions()
    header = {
        "pairs": translation_model.pairs,
        "views": [stems.view for stems in translation_model.stems[0]],
        "translated_share": translation_model.translated_share,
        "background": translation_model.background,
        "language_pairs": len(translation_model.languages),
        "weights": weights_text(model.weights, whole=True),
        "reading": conventions.options,
        "submodels": list(model.submodels),
        "has_habits": bool(translation_model.context_counts),
        "has_dictionary": bool(model.dictionary),
        "has_units": bool(conventions.units),
    }
    arrays = _statistics_arrays(translation_model)
    arrays["tuned_on"] = _byte_array(model.tuned_on)
    if model.dictionary:
        arrays["dictionary.source"] = _byte_array(model.dictionary.sources)
        arrays["dictionary.target"] = _byte_array(model.dictionary.targets)
    for side, vocabulary in zip(SIDES, model.vocabularies, strict=False):
        arrays[f"words.{side}"] = _byte_array(vocabulary.words)
    for name, submodel in model.submodels.items():
        arrays |= {f"parts.{name}.{key}": array for key, array in submodel.arrays.items()}
    for side, units in zip(SIDES, conventions.units or (), strict=False):
        arrays[f"units.{side}"] = _byte_array("".join(f"{unit}\n" for unit in units.costs).encode())
        arrays[f"units.{side}.costs"] = np.array(list(units.costs.values()), np.int32)
    write_container(write, FORMAT, header, arrays)


def _statistics_arrays(translation_model: TranslationModel) -> dict[str, NDArray[Any]]:
    counts = translation_model.counts
    arrays: dict[str, NDArray[Any]] = {"jumps": counts.jumps, "diagonal": counts.diagonal}
    tables = {f"translations.{view}": table for view, table in enumerate(counts.translations)}
    tables |= {
        f"habits.{kind}": table for kind, table in enumerate(translation_model.context_counts)
    }
    for side, name in enumerate(SIDES):
        tables[f"fertilities.{name}"] = counts.fertilities[side]
        for view, stems in enumerate(translation_model.stems[side]):
            arrays[f"stems.{name}.{view}"] = _byte_array(stems.words)
        for number, profiles in enumerate(translation_model.languages):
            identities, frequencies, tokens = profiles[side]
            arrays[f"languages.{number}.{name}.identities"] = identities
            arrays[f"languages.{number}.{name}.counts"] = frequencies
            arrays[f"languages.{number}.{name}.tokens"] = np.array([tokens], np.int64)
    for name, table in tables.items():
        # Threads leave the keys in no particular order.
        arrays[f"{name}.keys"], arrays[f"{name}.counts"] = table.sorted()
    return arrays


def _byte_array(data: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(data, np.uint8)


def read_model(path: StrPath, data: bytes | None = None) -> LinearModel:
    """Load the model at `path`, or from `data` if the file's bytes have been read already."""
    try:
        header, arrays = upgrade(*read_container(path, FORMAT, data))
        vocabularies, submodels = _read_submodels(header["submodels"], arrays)
        model = LinearModel(
            _read_statistics(header, arrays),
            parse_weights(header["weights"], f"{path} (its weights)"),
            dictionary=_read_dictionary(arrays) if header["has_dictionary"] else None,
            vocabularies=vocabularies,
            submodels=submodels,
            conventions=_read_conventions(header, arrays),
            tuned_on=arrays["tuned_on"].tobytes(),
        )
        _require(len(model.tuned_on) % DIGEST_SIZE == 0, "tuned_on")
        model.check()
        return model
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError) as e:
        raise VigneError(f"{path}: a damaged model ({e}); train it again") from None


def _read_statistics(header: dict[str, Any], arrays: Arrays) -> TranslationModel:
    views, pairs = [StemScheme(*view) for view in header["views"]], header["pairs"]
    _require(isinstance(pairs, int) and pairs >= 0, "pairs")
    _require(0 <= header["translated_share"] <= 1, "translated_share")
    _require(0 <= header["background"] <= 1, "background")
    _require(len(views) <= MAX_VIEWS, "views")
    for view in views:
        _require(all(isinstance(number, int) for number in view), "views")
        _require(0 < abs(view.letters) < 2**16 and 0 <= view.whole_from < 2**16, "views")
    stems = [
        [Stems(view, _read_words(arrays, f"stems.{side}.{n}")) for n, view in enumerate(views)]
        for side in SIDES
    ]
    empty = Counts.empty(len(views))
    counts = Counts(
        [
            _read_table(arrays, f"translations.{view}", source.size, target.size)
            for view, (source, target) in enumerate(zip(*stems, strict=True))
        ],
        [
            _read_table(arrays, f"fertilities.{side}", by_view[0].size if views else 0, FERTILITIES)
            for side, by_view in zip(SIDES, stems, strict=True)
        ],
        _read_counts(arrays, "jumps").reshape(empty.jumps.shape),
        _read_counts(arrays, "diagonal").reshape(empty.diagonal.shape),
    )
    context_counts = []
    if header["has_habits"]:
        sizes = [by_view[-1].size for by_view in stems]
        shapes = [*((size, COLUMNS) for size in sizes), *((size, size) for size in sizes)]
        context_counts = [
            _read_table(arrays, f"habits.{n}", *shape) for n, shape in enumerate(shapes)
        ]
    languages = [
        [_read_profile(arrays, f"languages.{number}.{side}") for side in SIDES]
        for number in range(header["language_pairs"])
    ]
    return TranslationModel(
        stems,
        counts,
        pairs,
        context_counts,
        languages,
        header["translated_share"],
        header["background"],
    )


def _read_profile(arrays: Arrays, name: str) -> WordProfile:
    identities, counts = arrays[f"{name}.identities"], _read_counts(arrays, f"{name}.counts")
    _require(identities.dtype == np.uint64, name)
    _require(len(identities) == len(counts) <= PROFILE_WORDS, name)
    return WordProfile(identities, counts, _read_counts(arrays, f"{name}.tokens").item())


def _read_submodels(
    names: Sequence[str], arrays: Arrays
) -> tuple[list[Stems], dict[str, Submodel]]:
    """Return the vocabularies that the submodels share, and the submodels."""
    vocabularies = [
        Stems(WHOLE_WORDS, _read_words(arrays, f"words.{side}")) for side in SIDES if names
    ]
    submodels = {}
    for name in names:
        prefix = f"parts.{name}."
        parts = {key.removeprefix(prefix): arrays[key] for key in arrays if key.startswith(prefix)}
        _require(all(np.isfinite(part).all() for part in parts.values()), name)
        submodels[name] = submodel_type(name)(name, parts)
        submodels[name].check([vocabulary.size for vocabulary in vocabularies])
    return vocabularies, submodels


def _read_conventions(header: dict[str, Any], arrays: Arrays) -> Conventions:
    units = [_read_units(arrays, f"units.{side}") for side in SIDES if header["has_units"]]
    conventions = Conventions(**header["reading"], units=units or None)
    _require(conventions.subwords in (None, *SUBWORDS), "reading")
    _require(list(map(type, conventions.languages or "ab")) == [str, str], "reading")
    return conventions


def _read_units(arrays: Arrays, name: str) -> Units:
    units, costs = _read_words(arrays, name).decode().split("\n")[:-1], arrays[f"{name}.costs"]
    _require(costs.dtype == np.int32 and np.all(costs >= 0), name)
    _require(all(len(unit) <= LONGEST for unit in units), name)
    return Units(dict(zip(units, costs.tolist(), strict=True)))


def _read_dictionary(arrays: Arrays) -> Dictionary:
    return Dictionary(*(_read_words(arrays, f"dictionary.{side}") for side in SIDES))


def _read_table(arrays: Arrays, name: str, rows: int, columns: int) -> SparseCounts:
    table = SparseCounts(arrays[f"{name}.keys"], _read_counts(arrays, f"{name}.counts"))
    _require(table.keys.dtype == np.uint64 and len(table.keys) == len(table.counts), name)
    _require(np.all(table.keys[1:] > table.keys[:-1]) and np.all(table.keys[:1] > 0), name)
    _require(np.all(table.rows[-1:] < rows) and np.all(table.columns < columns), name)
    return table


def _read_counts(arrays: Arrays, name: str) -> NDArray[np.int64]:
    counts = arrays[name]
    _require(counts.dtype == np.int64 and np.all(counts >= 0), name)
    _require(counts.sum(dtype=np.float64) < LARGEST_TOTAL, name)
    return counts


def _read_words(arrays: Arrays, name: str) -> bytes:
    """Return a word list, which is UTF-8 and has no separator but the line feed after each word."""
    words = arrays[name].tobytes()
    _require(not words or words.decode().endswith("\n"), name)
    _require(not any(stray in b"\n" + words for stray in (b" ", b"\t", b"\n\n")), name)
    return words


def _require(condition: object, name: str) -> None:
    if not condition:
        raise ValueError(f"{name} is malformed")
