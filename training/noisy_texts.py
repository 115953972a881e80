"""The labelled texts that the pair score is fitted to. All allow commercial use."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpora import pairs_in
from noise import DAMAGES, Labels, Pairs, crawls, damaged, partial_copies

from vigne import read_gold

# Sets under gold/, each with a number of its training pairs.
SENTENCES = [
    *[(name, 2000) for name in ("kftt", "cdt-daen", "bible-grcar", "helfi-grcfi", "alibi-fren")],
    *[(name, 1000) for name in ("cdt-daes", "bible-grchi")],
    *[(name, 200) for name in ("cdt-dait", "bible-grcen", "roen", "kftt")],
    *[(name, 50) for name in ("cdt-daen", "alibi-fren", "roen", "helfi-hefi")],
    ("roen", 16_000),
    ("kftt", 30_000),
]
PHRASES = ("cdt-daen", "cdt-daes", "cdt-dait", "kftt", "bible-grcar", "bible-grchi", "helfi-grcfi")
PHRASE_PAIRS, LONGEST_PHRASE = 900, 5
PLACEHOLDERS = ("%s", "%d", "{0}", "{name}", "%(size)d", "%(user)s", "${total}")
# Sets and shares of their pairs that get another line's target.
SHUFFLED = [
    *[("kftt", 1.0), ("cdt-daen", 1.0), ("helfi-grcfi", 1.0), ("alibi-fren", 1.0)],
    *[("bible-grcar", 0.9), ("cdt-daes", 0.8), ("kftt", 0.7), ("bible-grchi", 0.6)],
]
SHUFFLED_PAIRS = 1000
SMALL_SHUFFLED = (20, 50, 120)  # Wholly shuffled sets are also cut to so many pairs.
# In these sets, a part of the sound and of the damaged pairs alike comes again in partial copies.
ECHOED = [
    ("cdt-daen", 800),
    ("kftt", 1500),
    ("bible-grchi", 800),
    ("roen", 2000),
    ("cdt-dait", 500),
]
ECHOED_SHARE = 0.4
# A model is trained on the first pairs of these, and then scores the next ones.
UNSEEN = [("roen", 5000), ("kftt", 8000), ("alibi-fren", 3000), ("helfi-hefi", 3000)]


class NoisyText(NamedTuple):
    """Pairs with labels as a Crawl's, or C for a copied source.

    A model of the `teacher` scores them, or else their own.
    """

    kind: str  # "crawl", "sentences", "echoed", "phrases" or "shuffled"
    name: str
    pairs: Pairs
    labels: Labels
    teacher: Pairs | None = None


def noisy_texts(data: Path) -> Iterator[NoisyText]:
    """Yield the texts of those sets that `data` has."""
    sets = {path.name: path for path in (data / "gold").iterdir()}
    for name, crawl in crawls(data, "dev").items():
        yield NoisyText("crawl", name, crawl.pairs, crawl.labels)
        if name == "enfr" and "alibi-fren" in sets:
            novels = [(en, fr) for fr, en in _training_pairs(sets["alibi-fren"], 5000)]
            yield NoisyText("crawl", name, crawl.pairs, crawl.labels, novels)
    for name, size in SENTENCES:
        if name in sets:
            yield _with_damage("sentences", name, _training_pairs(sets[name], size))
    for name, size in UNSEEN:
        if name in sets:
            pairs = _training_pairs(sets[name], size + 1500)
            yield _with_damage("sentences", name, pairs[-1500:])._replace(teacher=pairs[:-1500])
    for name, size in ECHOED:
        if name in sets:
            yield _with_echoes(name, _training_pairs(sets[name], size))
    for name in PHRASES:
        if name in sets:
            yield _with_damage("phrases", name, list(islice(_phrases(sets[name]), PHRASE_PAIRS)))
    for name, share in SHUFFLED:
        if name in sets:
            phrases = list(islice(_phrases(sets[name]), PHRASE_PAIRS))
            for sound in _training_pairs(sets[name], SHUFFLED_PAIRS), phrases:
                pairs, is_damaged = damaged(sound, DAMAGES[:1], share)
                yield NoisyText("shuffled", name, pairs, np.where(is_damaged, "A", "V"))
            for size in SMALL_SHUFFLED if share == 1 else ():
                pairs, _ = damaged(_training_pairs(sets[name], size), DAMAGES[:1], share)
                yield NoisyText("shuffled", name, pairs, np.full(len(pairs), "A"))


def _training_pairs(folder: Path, size: int) -> Pairs:
    return pairs_in(folder / "train.src.gz", folder / "train.trg.gz", slice(size))


def _with_damage(kind: str, name: str, sound: Pairs) -> NoisyText:
    """Half of the damaged sentences, and most damaged phrases, get another line's target."""
    damages = [DAMAGES[0]] * (3 if kind == "sentences" else 10) + list(DAMAGES[1:])
    damages += ["copied source"] * (0 if kind == "sentences" else 3)
    pairs, is_damaged = damaged(sound, damages, share=0.2)
    is_copied = np.array([source == target for source, target in pairs])
    return NoisyText(kind, name, pairs, np.select([is_copied, is_damaged], ["C", "A"], "V"))


def _with_echoes(name: str, sound: Pairs) -> NoisyText:
    """Only the pairs that have partial copies are labelled, and not those copies."""
    count = int(ECHOED_SHARE * len(sound))
    echoed, is_damaged = damaged(sound[:count], DAMAGES[:1], share=0.4)
    boilerplate = sorted(sound[count:], key=lambda pair: abs(len(pair[0].split()) - 8))[:3]
    teacher = [*echoed, *sound[count:], *partial_copies(echoed, boilerplate)]
    return NoisyText("echoed", name, echoed, np.where(is_damaged, "A", "V"), teacher)


def _phrases(folder: Path) -> Iterator[tuple[str, str]]:
    """Yield short translations such as a program's strings or a table's cells: spans that the gold
    links join only to each other, most with a capital. A few whole sentences are among them."""
    random, seen = np.random.default_rng(0), set()
    pairs, golds = pairs_in(folder / "dev.src", folder / "dev.trg"), read_gold(folder / "dev.gold")
    for line in random.integers(len(pairs), size=20 * PHRASE_PAIRS).tolist():
        source, target = (sentence.split() for sentence in pairs[line])
        if random.random() < 0.04:
            yield pairs[line]
        start = int(random.integers(len(source)))
        span = range(start, start + min(int(random.geometric(0.4)), LONGEST_PHRASE))
        links = [(i, j) for i, j in golds[line].sure if i in span]
        if not {span[0], span[-1]} <= {i for i, _ in links}:
            continue
        partners = range(min(j for _, j in links), max(j for _, j in links) + 1)
        is_closed = all(i in span for i, j in golds[line].sure if j in partners)
        phrases = " ".join(source[start : span.stop]), " ".join(target[j] for j in partners)
        is_plain = all(
            one.replace(" ", "")[0].isalpha() and one[-1] not in ".,。、" for one in phrases
        )
        is_new = phrases not in seen and phrases[0] != phrases[1]
        if is_closed and is_plain and is_new and len(partners) <= len(span) + 2:
            seen.add(phrases)
            if random.random() < 0.7:
                phrases = phrases[0].capitalize(), phrases[1].capitalize()
            if random.random() < 0.15:
                placeholder = random.choice(PLACEHOLDERS)
                phrases = f"{placeholder} {phrases[0]}", f"{placeholder} {phrases[1]}"
            yield phrases
