"""The gaps of a translation where a placeholder may stand, and a network's score for each.

The network has an output for each way of spacing the placeholder in a gap. As with spans, no
input names a word or a language.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vigne.io.links.probabilities import LinkProbabilities
from vigne.tools.projection.annotated import Gap
from vigne.tools.projection.scoring import characters
from vigne.tools.projection.scoring.arrays import Flags, Floats, Indices, expand_ranges
from vigne.tools.projection.scoring.evidence import Evidence, TokenizedSide
from vigne.tools.projection.scoring.scorer import load_scorer, softmax

SPACINGS = ((False, False), (False, True), (True, False), (True, True))  # a space before; after
MOST_GAPS = 128  # for one placeholder, round where it would stand if no words moved
MOST_OPTIONS = 8
PLACEHOLDERS_AT_ONCE = 256
CHARACTER_CLASSES = {
    "sign": characters.SIGN,
    "quote": characters.ANY_QUOTE,
    "opening": characters.OPENING_BRACKET,
    "closing": characters.CLOSING_BRACKET,
    "stop": characters.STOP,
    "comma": characters.COMMA,
    "colon": characters.COLON,
    "joiner": characters.JOINER,
    "digit": characters.DIGIT,
    "capital": characters.CAPITAL,
    "small": characters.SMALL_LETTER,
    "unspaced": characters.UNSPACED,
    "ideograph": characters.IDEOGRAPH,
}
KINDS_OF_SIGN = sum(list(CHARACTER_CLASSES.values())[1:7])
# The tokens round a gap, by their distance from the first one after it.
NEIGHBOURS = {"second_left": -2, "left": -1, "right": 0, "second_right": 1}
# The source tokens, by their distance from a placeholder.
REGIONS = ("far_left", *NEIGHBOURS, "far_right")

NamedInputs = Iterator[tuple[str, NDArray[Any]]]


class GapCandidates(NamedTuple):
    """Gaps of translations, with an item for each in every array."""

    owners: Indices  # the placeholder
    starts: Indices  # in the characters of its translation
    ends: Indices
    may_space: Flags  # by gap and SPACINGS: no space is taken away, and none added at an end
    names: tuple[str, ...]  # of the inputs
    inputs: Floats


class _Context:
    """What stands round some gaps of one side. Gap k is before token k."""

    def __init__(self, side: TokenizedSide, pairs: Indices, gaps: Indices) -> None:
        self._side, self._gaps = side, gaps
        self._firsts, self._limits = side.offsets[pairs], side.offsets[pairs + 1]
        self.starts, self.ends = side.gap_bounds(pairs, gaps)
        self.progress = (self.starts - side.text_starts[pairs] + 0.5) / (
            side.text_ends[pairs] - side.text_starts[pairs] + 1
        )
        # At the ends of a sentence these are NULs, which are in none of the CHARACTER_CLASSES.
        self.codes = side.folded[self.starts - 1], side.folded[self.ends]
        self.classes = side.classes[self.starts - 1], side.classes[self.ends]

    def inputs(self) -> NamedInputs:
        side = self._side
        for place, classes in zip(("left", "right"), self.classes, strict=True):
            for name, bit in CHARACTER_CLASSES.items():
                yield f"{place}_{name}", classes & bit > 0
        is_word = side.classes[side.starts] & characters.SIGN == 0
        by_token = {
            "word": is_word,
            "common": side.commonness * is_word,
            "short": is_word / (side.ends - side.starts),
            "starts_with_capital": side.classes[side.starts] & characters.CAPITAL > 0,
        }
        for place, distance in NEIGHBOURS.items():
            tokens = self._gaps + distance
            exists = (self._firsts <= tokens) & (tokens < self._limits)
            yield f"{place}_exists", exists
            for name, values in by_token.items():
                yield f"{place}_{name}", np.concatenate([values, [0]])[np.where(exists, tokens, -1)]
        quotes = np.cumsum(
            np.concatenate([[0], side.classes[side.starts] & characters.ANY_QUOTE > 0])
        )
        yield "is_quoted", (quotes[self._gaps] - quotes[self._firsts]) % 2
        words = np.cumsum(np.concatenate([[0], is_word]))
        yield "is_before_all_words", words[self._gaps] == words[self._firsts]
        yield "is_after_all_words", words[self._gaps] == words[self._limits]
        yield "progress", self.progress


class GapScorer:
    """Scores gaps for the placeholders that one batch's translations lack.

    Each placeholder is given by its pair, and its position in the characters of `source`.
    """

    def __init__(
        self,
        evidence: Evidence,
        source: TokenizedSide,
        target: TokenizedSide,
        pairs: Indices,
        positions: Indices,
    ) -> None:
        self._evidence, self._source, self._target = evidence, source, target
        self._pairs, self._positions = pairs, positions
        self._source_gaps = np.searchsorted(source.starts, positions)

    def options(self) -> Iterator[list[Gap]]:
        """Yield each placeholder's likeliest gaps, with their spacing."""
        for first in range(0, len(self._pairs), PLACEHOLDERS_AT_ONCE):
            gaps = self.candidates(slice(first, first + PLACEHOLDERS_AT_ONCE))
            network = load_scorer("gaps.toml", gaps.names)
            scores = network.activations(gaps.inputs) @ network.output
            rows, spacings = np.nonzero(gaps.may_space)
            probabilities = softmax(scores[rows, spacings], owners := gaps.owners[rows])
            order = np.lexsort((-probabilities, owners))
            order = order[np.arange(len(order)) - np.searchsorted(owners, owners) < MOST_OPTIONS]
            columns = (
                gaps.starts[rows[order]],
                gaps.ends[rows[order]],
                *np.array(SPACINGS)[spacings[order]].T,
                probabilities[order],
            )
            options = list(map(Gap, *(column.tolist() for column in columns)))
            edges = np.searchsorted(owners[order], np.arange(gaps.owners[-1] + 2))
            yield from (options[start:end] for start, end in pairwise(edges.tolist()))

    def candidates(self, part: slice) -> GapCandidates:
        """Describe the gaps of some of the placeholders, which count from 0 in the result."""
        target, pairs = self._target, self._pairs[part]
        in_source = _Context(self._source, pairs, self._source_gaps[part])
        gap_counts = np.diff(target.offsets)[pairs] + 1
        sizes = np.minimum(gap_counts, MOST_GAPS)
        skipped = np.clip(in_source.progress * gap_counts - sizes / 2, 0, gap_counts - sizes)
        first_gaps = target.offsets[pairs] + skipped.astype(np.int64)
        owners, gaps = expand_ranges(first_gaps, sizes)
        in_target = _Context(target, pairs[owners], gaps)

        inputs = {f"source_{name}": values[owners] for name, values in in_source.inputs()}
        inputs |= {name: values[part][owners] for name, values in self._placeholder_inputs()}
        inputs |= in_target.inputs()
        inputs |= self._spacing_inputs(in_target, owners)
        inputs |= _comparisons(in_source, in_target, owners)
        for prefix, matrices in (
            ("link", self._evidence.links),
            ("dice", self._evidence.association),
        ):
            masses = self._masses(matrices, part, first_gaps, sizes)
            inputs |= {f"{prefix}_{name}": values for name, values in _links(masses, owners)}

        starts, ends = (
            edge - target.text_starts[pairs[owners]] for edge in (in_target.starts, in_target.ends)
        )
        before, after = np.array(SPACINGS).T
        has_space = (starts < ends)[:, None]
        at_start, at_end = ((codes == 0)[:, None] for codes in in_target.codes)
        may_space = np.where(has_space, before | after, ~(before & at_start) & ~(after & at_end))
        may_space &= (before & after) | (ends - starts < 2)[:, None]  # it goes between two spaces
        matrix = np.array(list(inputs.values()), np.float32).T
        return GapCandidates(owners, starts, ends, may_space, tuple(inputs), matrix)

    def _placeholder_inputs(self) -> NamedInputs:
        pairs, positions, source = self._pairs, self._positions, self._source
        shares_pair = pairs[1:] == pairs[:-1]
        shares_gap = shares_pair & (np.diff(self._source_gaps) == 0)
        yield "has_space_before", source.classes[positions - 1] & characters.SPACE > 0
        yield "has_space_after", source.classes[positions] & characters.SPACE > 0
        for name, shares in ("in_sentence", shares_pair), ("in_gap", shares_gap):
            yield f"follows_another_{name}", np.append(False, shares)
            yield f"precedes_another_{name}", np.append(shares, False)
        lengths = [np.diff(side.offsets)[pairs] + 1 for side in (source, self._target)]
        yield "source_shortness", 2 / lengths[0]
        yield "length_ratio", np.clip(np.log(lengths[1] / lengths[0]), -1, 1)

    def _spacing_inputs(self, context: _Context, owners: Indices) -> NamedInputs:
        """A placeholder that was deleted may have left its spaces behind."""
        widths = context.ends - context.starts
        is_at_an_end = (context.codes[0] == 0) | (context.codes[1] == 0)
        is_unspaced = (context.classes[0] | context.classes[1]) & characters.UNSPACED > 0
        has_spare_space = widths > ~is_at_an_end
        yield "has_space", widths > 0
        yield "has_spare_space", has_spare_space
        yield "has_two_spare_spaces", widths - 1 > ~is_at_an_end
        yield "has_odd_space", (widths > 0) & (self._target.folded[context.ends - 1] != ord(" "))
        sizes = np.bincount(owners)
        yield "sentence_has_spare_space", (np.bincount(owners, has_spare_space) > 0)[owners]
        yield "sentence_spaced", (np.bincount(owners, widths > 0) / sizes)[owners]
        yield "sentence_unspaced", (np.bincount(owners, is_unspaced) / sizes)[owners]

    def _masses(
        self, matrices: LinkProbabilities, part: slice, first_gaps: Indices, sizes: Indices
    ) -> NDArray[np.float64]:
        """Return, by candidate and REGIONS, the links of the token after the gap."""
        pairs, cell_offsets = self._pairs[part], matrices.cells.offsets // 2
        owners, cells = expand_ranges(cell_offsets[pairs], np.diff(cell_offsets)[pairs])
        sources, targets = (tokens[cells] for tokens in matrices.tokens(self._evidence.sentences))
        regions = np.clip(sources - self._source_gaps[part][owners] + 3, 0, len(REGIONS) - 1)
        targets -= first_gaps[owners]
        is_near = (targets >= 0) & (targets < sizes[owners])
        slots = ((np.cumsum(sizes) - sizes)[owners] + targets) * len(REGIONS) + regions
        weights = matrices.probabilities[cells[is_near]]
        masses = np.bincount(slots[is_near], weights, sizes.sum() * len(REGIONS))
        return masses.astype(np.float64).reshape(-1, len(REGIONS))


def _comparisons(source: _Context, target: _Context, owners: Indices) -> NamedInputs:
    """Compare the signs round the placeholder with those round each gap."""
    are_alike = []
    for side, place in enumerate(("left", "right")):
        is_same = source.codes[side][owners] == target.codes[side]
        is_same &= (target.classes[side] & characters.SIGN > 0) | (target.codes[side] == 0)
        is_alike = is_same | (
            source.classes[side][owners] & target.classes[side] & KINDS_OF_SIGN > 0
        )
        are_alike.append(is_alike)
        yield f"{place}_is_same", is_same
        yield f"{place}_is_alike", is_alike
    yield "both_are_alike", are_alike[0] & are_alike[1]
    opens = target.classes[0] & (characters.ANY_QUOTE | characters.OPENING_BRACKET) > 0
    closes = target.classes[1] & (characters.ANY_QUOTE | characters.CLOSING_BRACKET) > 0
    yield "is_enclosed", opens & closes
    yield "is_between_signs", target.classes[0] & target.classes[1] & characters.SIGN > 0
    yield "distance", abs(source.progress[owners] - target.progress)


def _links(masses: NDArray[np.float64], owners: Indices) -> NamedInputs:
    """Tell where the tokens round each gap are linked to, and how many links the gap crosses."""
    padded_owners, padded = np.pad(owners, 2, constant_values=-1), np.pad(masses, ((2, 2), (0, 0)))
    for place, distance in NEIGHBOURS.items():
        window = slice(2 + distance, 2 + distance + len(owners))
        of_token = np.minimum(padded[window], 1) * (padded_owners[window] == owners)[:, None]
        for region, values in zip(REGIONS, of_token.T, strict=True):
            yield f"{place}_to_{region}", values
    # Moving the gap past a token adds its links to the right, and takes away those to the left.
    steps = masses[:, 3:].sum(axis=1) - masses[:, :3].sum(axis=1)
    crossings = np.cumsum(steps) - steps
    least = np.minimum.reduceat(crossings, np.flatnonzero(np.diff(owners, prepend=-1)))
    yield "more_crossings", np.log1p(crossings - least[owners])
    yield "has_fewest_crossings", crossings - least[owners] < 0.1
