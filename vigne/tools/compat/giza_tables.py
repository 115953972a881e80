"""The Model 4 tables that GIZA++ and MGIZA print, as a model of the preset ibm4."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.aligner import Aligner
from vigne.baselines.generative import SIDES, Generative
from vigne.baselines.generative.direction import DISPLACEMENTS, LEAST, Direction
from vigne.decode.submodels import sparse_arrays
from vigne.em.translation_model import EMPTY_MODEL, FERTILITIES, pair_keys
from vigne.io.formats.lines import read_lines
from vigne.model import LinearModel
from vigne.runtime.errors import StrPath, VigneError, at_line
from vigne.runtime.words import FIRST_STEM, WHOLE_WORDS, Stems, fold
from vigne.weights import Weights

MOSES_SMOOTHING = 0.4
MOST_CLASSES = 256
MGIZA_FIELDS = 9
MGIZA_DEPENDENCIES = 76  # a head's step depends on both classes, and a later word's on its own


class _Vocabulary(NamedTuple):
    """A model ignores case, so the most frequent of the words that differ only in it speaks for
    them all."""

    path: StrPath
    stems: Stems
    ids: dict[int, int]  # ours by GIZA++'s
    speakers: set[int]  # GIZA++'s
    classes: NDArray[np.int32]
    mgiza_classes: list[int]  # by MGIZA's numbers for them, which go by first occurrence

    def look_up_id(self, text: str) -> int:
        if int(text) not in self.ids:
            raise LookupError(f"word {text} is not in {self.path}; give the run's own vocabularies")
        return self.ids[int(text)]


def import_giza(
    forward: StrPath,
    reverse: StrPath,
    source_vocabulary: StrPath,
    target_vocabulary: StrPath,
    *,
    smoothing: float = MOSES_SMOOTHING,
) -> Aligner:
    """Make an aligner of the tables of GIZA++'s two runs.

    `forward` starts the names of the run in which the source generates the target, such as
    FORWARD.t3.final. Each vocabulary has its .classes file beside it. `smoothing` is the runs'
    model4smoothfactor, which their tables do not record.
    """
    if not 1e-6 <= smoothing <= 0.999:
        raise VigneError(f"the smoothing is {smoothing}; give a number between 0 and 1")
    vocabularies = [_read_vocabulary(path) for path in (source_vocabulary, target_vocabulary)]
    directions = [
        _read_direction(prefix, side, vocabularies).having({}, flattening=smoothing)
        for prefix, side in zip((forward, reverse), SIDES.values(), strict=True)
    ]
    stems = [one.stems for one in vocabularies]
    submodels = {"ibm4": Generative.of("ibm4", directions)}
    model = LinearModel(EMPTY_MODEL, Weights.preset("ibm4"), None, stems, submodels)
    return Aligner(model)


def _records(path: StrPath, *kinds: Callable[[str], Any]) -> Iterator[list[Any]]:
    """Yield each line's fields, each made by its own function."""
    is_empty = True
    for line, text in enumerate(read_lines(path)):
        if not (fields := [field.decode() for field in text.encode().split()]):
            continue
        is_empty = False
        try:
            yield [kind(field) for kind, field in zip(kinds, fields, strict=True)]
        except LookupError as error:
            raise at_line(path, line, str(error)) from None
        except ValueError:
            problem = f"not the {len(kinds)} fields that GIZA++ prints here; give its own file"
            raise at_line(path, line, problem) from None
    if is_empty:
        raise VigneError(f"{path} is empty; give the files of a run that went on to Model 4")


def _probability(text: str) -> float:
    if not 0 <= (number := float(text)) <= 1.001:
        raise LookupError(f"{text} is no probability; give the file as GIZA++ printed it")
    return max(number, LEAST)


def _class(text: str) -> int:
    if not 0 <= int(text) < MOST_CLASSES:
        raise LookupError(f"class {text}; run mkcls with fewer than {MOST_CLASSES - 1} classes")
    return int(text)


def _class_before(text: str) -> int:
    """-1 marks the later words of a cept."""
    return -1 if text == "-1" else _class(text)


def _read_vocabulary(path: StrPath) -> _Vocabulary:
    entries = sorted(_records(path, int, str, float), key=lambda entry: -entry[2])
    class_of = dict(map(tuple, _records(f"{path}.classes", str, _class)))
    in_order = list(dict.fromkeys([0, *class_of.values()]))
    folded_ids: dict[bytes, int] = {}
    ids, speakers, classes = {0: 0}, {0}, [0] * FIRST_STEM
    for number, word, _ in entries:
        if (folded := fold(word.encode() + b"\n")) not in folded_ids:
            folded_ids[folded] = len(classes)
            speakers.add(number)
            classes.append(class_of.get(word, 0))
        ids[number] = folded_ids[folded]
    stems = Stems(WHOLE_WORDS, b"".join(folded_ids))
    return _Vocabulary(path, stems, ids, speakers, np.array(classes, np.int32), in_order)


def _distortions(
    prefix: StrPath, given: _Vocabulary, generated: _Vocabulary
) -> Iterator[list[Any]]:
    """Read the class of the cept before, the word's own class, a step and its probability."""
    path = f"{prefix}.D4.final"
    if len(next(read_lines(path), "").split()) != MGIZA_FIELDS:
        yield from _records(path, _class_before, _class, int, _probability)
        return
    for table, is_of_heads in (f"{prefix}.d4.final", True), (path, False):
        for before, word_class, shares in _mgiza_vectors(table, given, generated):
            steps = (one for one in enumerate(shares, -(len(shares) // 2)) if one[1] > LEAST)
            yield from ([before if is_of_heads else -1, word_class, *step] for step in steps)


def _mgiza_vectors(
    path: str, given: _Vocabulary, generated: _Vocabulary
) -> Iterator[tuple[int, int, list[float]]]:
    """Nine numbers, the last of which counts the probabilities that follow, on any line."""
    fields: list[str] = []
    line = 0
    try:
        for line, text in enumerate(read_lines(path)):  # noqa: B007
            fields += text.split()
            if not fields or len(fields) == MGIZA_FIELDS:
                continue
            dependencies, _, _, word_class, before, _, _, _, size = map(int, fields[:MGIZA_FIELDS])
            if dependencies != MGIZA_DEPENDENCIES:
                raise LookupError(f"a run with depm4 {dependencies}; keep MGIZA's default")
            if not (
                0 <= before < len(given.mgiza_classes)
                and 0 <= word_class < len(generated.mgiza_classes)
            ):
                raise LookupError("a class that the .classes files lack; give the run's own")
            if len(fields) != MGIZA_FIELDS + size:
                raise ValueError
            shares, fields = list(map(_probability, fields[MGIZA_FIELDS:])), []
            yield given.mgiza_classes[before], generated.mgiza_classes[word_class], shares
        if fields:
            raise ValueError
    except LookupError as error:
        raise at_line(path, line, str(error)) from None
    except ValueError:
        raise at_line(path, line, "not a table as MGIZA prints it; give its own file") from None


def _read_direction(prefix: StrPath, side: int, vocabularies: Sequence[_Vocabulary]) -> Direction:
    given, generated = vocabularies[1 - side], vocabularies[side]

    def speaker(text: str) -> int:
        return (
            given.look_up_id(text) if int(text) in given.speakers else -1 - given.look_up_id(text)
        )

    rows = _records(f"{prefix}.t3.final", speaker, generated.look_up_id, _probability)
    table = np.fromiter((row for row in rows if row[0] >= 0 and row[1]), (np.float64, 3))
    keys, indices = np.unique(pair_keys(table[:, 0], table[:, 1]), return_inverse=True)

    fertility = np.full((given.stems.size, FERTILITIES), math.nan)
    for word, *shares in _records(f"{prefix}.n3.final", speaker, *[_probability] * FERTILITIES):
        if word >= 0:
            fertility[word] = shares
    is_known = ~np.isnan(fertility[:, 0])
    p0_values = [p0 for (p0,) in _records(f"{prefix}.p0_3.final", _probability)]
    if not len(keys) or not is_known.any():
        raise VigneError(f"{prefix}: its tables lack the frequent words; give the whole files")
    fertility[~is_known] = fertility[is_known].mean(axis=0)

    direction = Direction.untrained(side, [one.stems.size for one in vocabularies])
    direction = direction.with_classes([one.classes for one in vocabularies])
    size = len(direction.arrays["tails"]) // DISPLACEMENTS
    distortions = np.zeros((size + 1, size, DISPLACEMENTS))  # the last is of later words
    for before, word_class, step, share in _distortions(prefix, given, generated):
        if before < size and word_class < size and abs(step) <= DISPLACEMENTS // 2:
            distortions[before, word_class, step + DISPLACEMENTS // 2] = share
    arrays = {
        **sparse_arrays("translation", keys, np.bincount(indices, table[:, 2])),
        "floors": np.full(given.stems.size, LEAST),
        "fertility": fertility,
        "heads": distortions[:-1],
        "tails": distortions[-1],
    }
    return direction.having(arrays, spurious=float(np.clip(1 - p0_values[0], 1e-6, 0.999)))
