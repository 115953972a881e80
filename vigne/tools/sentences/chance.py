"""Whether a path's pairs are translations, or only the best that chance offers.

The search finds a best path through any two texts, and its confidences say only how much better
that is than other paths. So each pair is compared with other pairings of the same text: by its
words, its lengths and its last marks. A weighted sum of these signs is the log odds that it comes
from a translation, and not from a path through unrelated text. The odds add up along the path, in
a hidden Markov model whose two states are "translated" and "unrelated".
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from vigne.tools.sentences._paths import state_posteriors
from vigne.tools.sentences.collection import UNMARKED, Collection, Document, mark_first_copies
from vigne.tools.sentences.features import Features
from vigne.tools.sentences.groups import Groups, Path, are_pairs, count_sentences

Signs = dict[str, NDArray[np.float64]]  # by name, and then by group

RIVALS = 16  # about as many as a source sentence has in the band
SHARPNESS = 12  # brings the evidence of unrelated sentences to a standard deviation of about 1
USUAL_DIFFERENCE = 3  # between the lengths of unrelated sentences, in spreads
DOUBT = 0.1  # the share of true pairs that fit no better than chance, which bounds each sign

# The most evidence that two unrelated sentences usually reach, per token: by common words, and by
# an encoder. A mark that both have adds about log(4.4), the log of its weight on the diagonal + 1.
CHANCE_EVIDENCE = 0.3, 0.75
MARK_EVIDENCE = 1.5, 0

# The log odds against a change between translated and unrelated text. Translators are free for a
# few sentences, so only a passage of some length should be dropped from a translated document.
CHANGE_COST = 20


def measure_against_chance(
    collection: Collection,
    number: int,
    features: Features,
    path: NDArray[np.int64],
    weights: Mapping[str, float],
) -> Signs:
    """Return the signs of translation for each group of a document's path.

    `path` has indices into the candidates of `features`, and `weights` are those of the search.
    A copy of an earlier pair tells nothing.
    """
    document, is_pair = collection.documents[number], are_pairs(features.groups[path])
    pairs = features.groups[path[is_pair]]
    is_first = mark_first_copies(collection.fingerprint_groups(number, pairs, with_numbers=True))
    pair_signs = {
        "pair": 1,
        "shape": features.priors.shapes[tuple(count_sentences(pairs).T)],
        "words": _bound(_compare_words(collection, document, features, path[is_pair], weights)),
        "lengths": _bound(_compare_lengths(features, pairs)),
        "endings": _bound(_compare_endings(document, pairs)),
    }
    signs = {name: np.zeros(len(is_pair)) for name in pair_signs}
    for name, values in pair_signs.items():
        signs[name][is_pair] = values * is_first
    # A gap of n skips counts log(n + 1) in all, since a translation may lack whole chapters.
    indices = np.arange(len(is_pair))
    place_in_gap = indices - np.maximum.accumulate(np.where(is_pair, indices, -1))
    signs["gap"] = np.log1p(1 / np.maximum(place_in_gap, 1)) * ~is_pair
    return signs


def drop_chance_pairs(path: Path, signs: Signs, weights: Mapping[str, float]) -> Path:
    """Scale each pair's confidence by the probability that its passage is translated, and take
    the pair apart into skips if that is under a half."""
    log_odds = np.sum([weights[name] * values for name, values in signs.items()], axis=0)
    log_odds[0] += weights["document"]
    translated = state_posteriors(log_odds, CHANGE_COST)
    is_kept = are_pairs(path.groups) & (translated >= 0.5)
    if_translated = np.where(are_pairs(path.groups) & ~is_kept, 0, path.confidences)
    confidences = translated * if_translated + (1 - translated) * ~is_kept

    # A group that is not kept becomes a step for each source sentence, and then each target one.
    sizes = count_sentences(path.groups)
    repeats = np.where(is_kept, 1, sizes.sum(axis=1))
    origins = np.repeat(np.arange(len(sizes)), repeats)
    is_source = (
        np.arange(len(origins)) - (np.cumsum(repeats) - repeats)[origins] < sizes[origins, 0]
    )
    steps = np.where(is_kept[origins, None], sizes[origins], np.c_[is_source, ~is_source])
    stops = np.cumsum(steps, axis=0)
    groups = np.hstack([stops - steps, stops]).astype(np.int32)
    return Path(groups, confidences[origins].astype(np.float32))


def _bound(ratios: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log(DOUBT + (1 - DOUBT) * ratios)


def _compare_words(
    collection: Collection,
    document: Document,
    features: Features,
    indices: NDArray[np.int64],
    weights: Mapping[str, float],
) -> NDArray[np.float64]:
    """Return each pair's softmax among its rivals, times their number, which chance makes 1.

    Its rivals pair one of its source sentences with another target sentence of the band. A short
    document has too few, so a pair with more than CHANCE_EVIDENCE counts as beating the rest.
    """

    def count_tokens(groups: Groups) -> NDArray[np.int64]:
        spans = [side.tokens.offsets[groups[:, n::2]] for n, side in enumerate(document)]
        return np.asarray(np.diff(spans).sum(axis=0).ravel())

    def score(indices: NDArray[np.intp]) -> NDArray[np.float64]:
        total = sum(weights[name] * values for name, values in features.excess(indices))
        return np.asarray(SHARPNESS * total / np.sqrt(count_tokens(features.groups[indices])))

    if not len(indices):
        return np.zeros(0)
    pairs, singles = features.groups[indices], features.single_pairs
    sources, targets = features.groups[singles, :2].T
    owners = np.maximum(np.searchsorted(pairs[:, 0], sources, "right") - 1, 0)
    starts, stops = pairs[owners, :2].T, pairs[owners, 2:].T
    is_rival = (starts[0] <= sources) & (sources < stops[0])
    is_rival &= (targets < starts[1]) | (stops[1] <= targets)
    owners = owners[is_rival]
    leads = np.minimum(score(singles[is_rival]) - score(indices)[owners], 20)
    rival_sums = np.bincount(owners, np.exp(leads), len(pairs))
    rival_counts = np.bincount(owners, minlength=len(pairs))

    real = np.minimum(rival_counts, RIVALS)
    tokens = count_tokens(pairs)
    chance = np.outer(tokens, CHANCE_EVIDENCE)
    chance += np.outer(_count_marks(collection, document, pairs), MARK_EVIDENCE)
    evidence = features.evidence[indices]
    surplus = (evidence - chance[:, : evidence.shape[1]]).max(axis=1, initial=0)
    imagined = (RIVALS - real) * (1 - np.exp(-surplus / np.sqrt(tokens)))
    return np.asarray((1 + real + imagined) / (1 + rival_sums * real / np.maximum(rival_counts, 1)))


def _count_marks(collection: Collection, document: Document, pairs: Groups) -> NDArray[np.int64]:
    """Return the number of punctuation tokens in each pair."""
    counts = np.zeros(len(pairs), np.int64)
    for n, (side, words) in enumerate(zip(document, collection.words, strict=True)):
        before = np.pad(np.cumsum(words.described["is_punctuation"][side.tokens.values]), (1, 0))
        counts += np.diff(before[side.tokens.offsets[pairs[:, n::2]]]).ravel()
    return counts


def _compare_lengths(features: Features, pairs: Groups) -> NDArray[np.float64]:
    """Return how much likelier each pair's difference in length is in a translation than between
    any two sentences, as the ratio of two Laplace densities.

    The units of length were fitted to the same pairs, so a single pair tells nothing.
    """
    sizes = count_sentences(pairs)
    source, target = (features.roots[n][pairs[:, 2 + n], sizes[:, n]] for n in (0, 1))
    # The mean difference of two independent normal values is 0.8 of the root of their variances.
    observed = 0.8 * np.sqrt(sum(roots[1:, 1].var() for roots in features.roots))
    chance = max((len(pairs) * observed + USUAL_DIFFERENCE) / (len(pairs) + 1), 1)
    log_ratios = np.log(chance) - np.abs(source - target) * (1 - 1 / chance)
    return np.asarray(np.exp(log_ratios * (1 - 1 / max(len(pairs), 1))), np.float64)


def _compare_endings(document: Document, pairs: Groups) -> NDArray[np.float64]:
    """Return how much likelier the target's last mark is, if half of all marks are carried over."""
    source, target = (side.endings[pairs[:, 2 + n] - 1] for n, side in enumerate(document))
    shares = np.bincount(document[1].endings, minlength=UNMARKED + 1) / len(document[1].texts)
    return np.where(shares[source] > 0, (1 + (source == target) / shares[target]) / 2, 1)
