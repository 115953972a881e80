"""Spans with known places in their translations, from data that anyone may use commercially.

Little text with spans is so licensed, so most are derived from what translators and the labellers
of word links did: see `mark_catalogue` and `mark_phrases`.
"""

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random

from corpora import pairs_in
from projection_catalogues import Message, has_same_placeholders, read_messages
from projection_sets import Marked, chunks, lines, marked, plain

from vigne import Alignment
from vigne.io.corpus.placeholders import PLACEHOLDER
from vigne.tools.projection.annotated import Bounds
from vigne.tools.projection.scoring.characters import UNSPACED, classify, code_points

SLOT_SETS = ("xsid-ende", "xsid-entr", "xsid-enzh")
# Sets of word links, and whether each is turned round so that English is the source.
LINK_SETS = {"alibi-fren": True, "cdt-daen": True, "cdt-daes": False, "cdt-dait": False}
LINK_SETS |= {"encs": False, "kftt": True}
# Those of the sets whose languages are not the ones that placeholders are scored on.
MESSAGE_SETS = ("xsid-enzh", "cdt-daen", "cdt-daes", "cdt-dait", "encs")
LANGUAGES = ["ar", "da", "de", "es", "fi", "fr", "id", "it", "ja", "ko", "nl", "pt", "ru", "th"]
LANGUAGES += ["tr", "zh_Hans", "zh_Hant"]

MOST_LINKED_PAIRS, MOST_OTHER_PAIRS = 700, 2000
LONGEST_MESSAGE = 120  # characters
FUNCTION_WORDS = 40  # the commonest words of a text are taken to be those
PHRASE_LENGTHS = (1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 8, 12)  # drawn from, in words
TRIES_FOR_A_SENTENCE = 6
SHARE_OF_NAMES = 0.4
PARAGRAPH_SIZES = (1,) * 24 + (2, 2, 3, 4)  # drawn from, in sentences
SHORT_STRING = re.compile(r"[^\W\d_]+(?: [^\W\d_]+){0,5}(?:\.\.\.|…)?")
ADDED_BRACKETS = (("[", "]"), ("「", "」"), ("“", "”"))
CODE_STYLES = ("--{}", "${}", "#{}", "@{}@", "<{}>", "{}()", ".{}", "/{}/", "{}.py", "{}=1", "_{}2")
QUOTED = re.compile(rf"""[“"„«「'‘]\s?({PLACEHOLDER.pattern})\s?[”"“»」'’]""")

SpanPair = tuple[Bounds, Bounds]  # in a source and in its translation
MarkedPair = tuple[str, str, list[SpanPair]]


def as_messages(data: Path) -> Iterator[list[Message]]:
    """Yield the sets of slots and of word links as catalogues, with placeholders for some spans.

    Django's messages are the same few hundred in every language, and these are far more varied.
    """
    random = Random(0)
    for folder in filter(Path.exists, (data / "spans" / name for name in MESSAGE_SETS)):
        text = marked(folder, "dev")
        pairs = []
        for source, target, places in zip(*text, strict=True):
            by_label = {place[0]: place[1:] for place in chunks(source)}
            spans = [(by_label.pop(p[0]), p[1:]) for p in places if p[0] in by_label]
            pairs.append((plain(source), target, spans))
        yield [_with_placeholders(pair, random) for pair in pairs]
    for name, is_reversed in LINK_SETS.items():
        if name in MESSAGE_SETS and (folder := data / "gold" / name).exists():
            pairs = list(mark_phrases(folder, is_reversed, random, most_pairs=None))
            short = [pair for pair in pairs if len(pair[0]) <= LONGEST_MESSAGE]
            messages = [_with_placeholders(pair, random) for pair in short]
            yield messages + [pair[:2] for pair in read_training_text(folder, is_reversed)]


def _with_placeholders(pair: MarkedPair, random: Random) -> Message:
    texts, spans = [pair[0], pair[1]], pair[2]
    chosen = random.sample(spans, min(len(spans), random.choice([1, 1, 2])))
    for side in 0, 1:
        for number, span in sorted(enumerate(chosen), key=lambda item: item[1][side], reverse=True):
            start, end = span[side]
            texts[side] = f"{texts[side][:start]}{{{number}}}{texts[side][end:]}"
    return texts[0], texts[1]


def read_span_sets(data: Path, wheel: Path) -> Iterator[tuple[str, Marked]]:
    """Yield each set by name, in each direction that is used."""
    random = Random(0)
    for name in SLOT_SETS:
        if (folder := data / "spans" / name).exists():
            yield from [(name, marked(folder, "dev"))] * 2  # as only these are people's own spans
            yield f"{name} reversed", marked(folder, "dev", is_reversed=True)
    for name, is_reversed in LINK_SETS.items():
        if (folder := data / "gold" / name).exists():
            pairs = list(mark_phrases(folder, is_reversed, random))
            pairs = list(with_paragraphs([_with_brackets(pair, random) for pair in pairs], random))
            yield name, as_tags([*pairs, *read_training_text(folder, is_reversed)])
    for language in LANGUAGES:
        if messages := read_messages(wheel, language):
            pairs = list(mark_catalogue(messages, random))
            yield f"django-{language}", as_tags(list(with_paragraphs(pairs, random)))


def as_tags(pairs: Sequence[MarkedPair]) -> Marked:
    """Write each source's spans, which do not cross, as elements with names of their own."""
    text = Marked([], [], [])
    for source, target, spans in pairs:
        characters = list(map(html.escape, source))
        inner_first = sorted(spans, key=lambda span: span[0][1] - span[0][0])
        for number, ((start, end), _) in enumerate(inner_first):
            characters[start] = f"<t{number}>{characters[start]}"
            characters[end - 1] += f"</t{number}>"
        text.sources.append("".join(characters))
        text.targets.append(target)
        text.gold.append([(f"t{number}", *span[1]) for number, span in enumerate(inner_first)])
    return text


def mark_catalogue(messages: Sequence[Message], random: Random) -> Iterator[MarkedPair]:
    """Fill each message's placeholders with short strings and their translations, and mark those.

    That is what the program does, and it gives text like a manual's, which names controls.
    """
    plain = [pair for pair in messages if not re.search("[<&]", "".join(pair))]
    names = [pair for pair in plain if SHORT_STRING.fullmatch(pair[0]) and "%" not in pair[1]]
    for source, target in plain:
        placeholders = PLACEHOLDER.findall(source)
        if not has_same_placeholders(source, target) or len(set(placeholders)) < len(placeholders):
            yield source, target, []
            continue
        fillers = {placeholder: _draw_filler(names, random) for placeholder in placeholders}
        # A tag often does the work of quotation marks, and translators may add their own.
        unquoted_sides = random.choice([0, 1, 2, 2, 2])
        source = QUOTED.sub(r"\1", source) if unquoted_sides > 0 else source
        target = QUOTED.sub(r"\1", target) if unquoted_sides > 1 else target
        source, in_source = _fill(source, fillers, 0)
        target, in_target = _fill(target, fillers, 1)
        yield source, target, [(in_source[name], in_target[name]) for name in placeholders]


def _draw_filler(names: Sequence[Message], random: Random) -> MarkedPair:
    """Return a name or a piece of code as one span, perhaps with a noun that says what it is."""
    source, target = random.choice(names)
    source = source.title() if random.random() < 0.5 else source
    kind = random.random()
    if kind < 0.15:  # a name that is not translated
        target = source
    elif kind < 0.3:
        source = target = random.choice(CODE_STYLES).format(source.split()[0])
    filler = source, target, [((0, len(source)), (0, len(target)))]
    if _adds_brackets(target, random):
        if random.random() < 0.3:  # the program's own name for it may have more words
            other, space = random.choice(names)[1].split()[0], "" if _is_unspaced(target) else " "
            longer = [f"{other}{space}{target}", f"{target}{space}{other}", f"{source} ({target})"]
            target = random.choice(longer)
        opening, closing = random.choice(ADDED_BRACKETS)
        target = opening + target + closing
        filler = source, target, [((0, len(source)), (1, len(target) - 1))]
    elif source == target and random.random() < 0.1:  # then the translator may explain it
        return source, f"{target} ({random.choice(names)[1]})", filler[2]
    if random.random() < 0.6:
        return filler
    noun = random.choice([pair for pair in random.sample(names, 40) if " " not in pair[0]])
    if random.random() < 0.15:  # the rest of a longer name
        return _join_pairs([filler, (noun[0].title(), noun[0].title(), [])], " ", " ")
    space, source = "" if _is_unspaced(noun[1]) else " ", f"{source} {noun[0].lower()}"
    if space and random.random() < 0.7:
        start = len(noun[1]) + 1
        return source, f"{noun[1]} {target}", [(s, _shift(t, start)) for s, t in filler[2]]
    return source, target + (space and random.choice(" -")) + noun[1], filler[2]


def _adds_brackets(translation: str, random: Random) -> bool:
    """Draw whether a translator marks a name by brackets, as is usual where capitals cannot."""
    return random.random() < (0.4 if _is_unspaced(translation) else 0.05)


def _with_brackets(pair: MarkedPair, random: Random) -> MarkedPair:
    """Perhaps put brackets round the translation of the first span. The spans are apart."""
    source, target, spans = pair
    if not spans or not _adds_brackets(target, random):
        return pair
    (opening, closing), (start, end) = random.choice(ADDED_BRACKETS), spans[0][1]
    target = f"{target[:start]}{opening}{target[start:end]}{closing}{target[end:]}"
    return source, target, [(s, _shift(t, (t[0] >= start) + (t[0] >= end))) for s, t in spans]


def _fill(text: str, fillers: dict[str, MarkedPair], side: int) -> tuple[str, dict[str, Bounds]]:
    filled, done, bounds = "", 0, {}
    for match in PLACEHOLDER.finditer(text):
        filled, done = filled + text[done : match.start()], match.end()
        source, target, spans = fillers[match[0]]
        bounds[match[0]] = _shift(spans[0][side], len(filled))
        filled += (source, target)[side]
    return filled + text[done:], bounds


def with_paragraphs(pairs: Sequence[MarkedPair], random: Random) -> Iterator[MarkedPair]:
    """Join some of the pairs into paragraphs and lists, with spans round whole sentences.

    The items of a list run together in the translation, which has lost the tags between them.
    """
    waiting = random.sample(pairs, len(pairs))
    while waiting:
        size = random.choice(PARAGRAPH_SIZES)
        parts, waiting = waiting[:size], waiting[size:]
        is_list = random.random() < 0.4
        for number, (source, target, spans) in enumerate(parts if size > 1 else ()):
            if (is_list and number) or random.random() < 0.4:
                whole = (0, len(source)), (0, len(target))
                parts[number] = source, target, [*(s for s in spans if s[0] != whole[0]), whole]
        is_run_on = is_list or _is_unspaced(parts[0][1])
        yield _join_pairs(parts, " ", "" if is_run_on else " ")


def _join_pairs(parts: Sequence[MarkedPair], source_space: str, target_space: str) -> MarkedPair:
    source, target, spans = parts[0]
    for next_source, next_target, next_spans in parts[1:]:
        source, target = source + source_space, target + target_space
        spans = spans + [(_shift(s, len(source)), _shift(t, len(target))) for s, t in next_spans]
        source, target = source + next_source, target + next_target
    return source, target, spans


def _shift(bounds: Bounds, distance: int) -> Bounds:
    return bounds[0] + distance, bounds[1] + distance


def _is_unspaced(text: str) -> bool:
    return bool((classify(code_points(text)) & UNSPACED).any())


def mark_phrases(
    folder: Path, is_reversed: bool, random: Random, most_pairs: int | None = MOST_LINKED_PAIRS
) -> Iterator[MarkedPair]:
    """Mark random phrases of the dev text whose gold links lead to one phrase, and only to it."""
    sides = [
        [line.split() for line in lines(folder / f"dev.{side}")[:most_pairs]]
        for side in (("trg", "src") if is_reversed else ("src", "trg"))
    ]
    common = [_find_function_words(side) for side in sides]
    for source, target, gold in zip(*sides, lines(folder / "dev.gold"), strict=False):
        sure = Alignment(" ".join(link for link in gold.split() if "-" in link))
        links = [(j, i) if is_reversed else (i, j) for i, j in sure]
        is_content = [
            [word.lower() not in frequent and word[0].isalnum() for word in words]
            for words, frequent in zip((source, target), common, strict=True)
        ]
        (source_text, in_source), (target_text, in_target) = map(_join, (source, target))
        spans, taken = [], set[int]()
        for length in random.choices(PHRASE_LENGTHS, k=TRIES_FOR_A_SENTENCE):
            start = random.randrange(len(source))
            phrase = range(start, min(start + length, len(source)))
            if taken.isdisjoint(phrase) and (run := _find_translation(phrase, links, *is_content)):
                taken.update(phrase)
                source_bounds = in_source[phrase[0]][0], in_source[phrase[-1]][1]
                spans.append((source_bounds, (in_target[run[0]][0], in_target[run[-1]][1])))
        for source_bounds, (start, _) in spans:
            if random.random() < SHARE_OF_NAMES:
                source_text = _capitalise(source_text, *source_bounds)
                target_text = _capitalise(target_text, start, start + 1)
        yield source_text, target_text, spans


def _capitalise(text: str, start: int, end: int) -> str:
    """Write a part of a text as a name, with every character where it was."""
    name = re.sub(r"(?<!\S)[a-zà-öа-я]", lambda letter: letter[0].upper(), text[start:end])
    return text[:start] + name + text[end:]


def read_training_text(folder: Path, is_reversed: bool) -> Iterator[MarkedPair]:
    """Yield pairs without spans, which make the links as good as a user's usually are."""
    lines = slice(MOST_OTHER_PAIRS)
    for pair in pairs_in(folder / "train.src.gz", folder / "train.trg.gz", lines):
        source, target = (_join(side.split())[0] for side in (pair[::-1] if is_reversed else pair))
        yield source, target, []


def _find_function_words(sentences: Sequence[Sequence[str]]) -> set[str]:
    counts = Counter(word.lower() for words in sentences for word in words)
    return {word for word, _ in counts.most_common(FUNCTION_WORDS)}


def _find_translation(
    phrase: range, links: Sequence[Bounds], in_source: Sequence[bool], in_target: Sequence[bool]
) -> range | None:
    """The flags say which words are content words. People's short spans start and end with
    those, and leave out a noun's article or particle.
    """
    linked = {i for i, _ in links}
    partners = [j for i, j in links if i in phrase and (in_target[j] or not in_source[i])]
    is_clause = len(phrase) > 3 and in_source[phrase[-1]]
    if not partners or not all(
        (in_source[i] or is_clause) and i in linked for i in (phrase[0], phrase[-1])
    ):
        return None
    run = range(min(partners), max(partners) + 1)
    return None if any(j in run and i not in phrase for i, j in links) else run


def _join(tokens: Sequence[str]) -> tuple[str, list[Bounds]]:
    """Return tokens as raw text, and where each is in it."""
    is_unspaced = _is_unspaced("".join(tokens))
    pieces, previous = [], "("
    for token in tokens:
        is_closing = token in ",.;:!?" or unicodedata.category(token[0]) == "Pe"
        is_joined = is_unspaced or is_closing or unicodedata.category(previous[-1]) == "Ps"
        pieces.append(("" if is_joined else " ") + token.replace("_", " "))
        previous = token
    ends = accumulate(map(len, pieces))
    return "".join(pieces), [
        (end - len(token), end) for token, end in zip(tokens, ends, strict=True)
    ]
