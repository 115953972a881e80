"""Sides that are out of step: the comparison with chance pairings, and what `align` makes of it."""

import math
import re
import warnings

import pytest
from corpora import pairs_in
from hypothesis import given
from hypothesis import strategies as st
from noise import shuffled

import vigne
from vigne import VigneError
from vigne.io.corpus._affinity import affinities
from vigne.io.corpus.parallelism import check_in_step, translated_share
from vigne.io.corpus.stored import open_reader, store_corpus
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList

WORDS = WordList(b"nation\nnations\nration\ncat\nchat\n.\n").described
SENTENCES = st.lists(st.integers(0, len(WORDS) - 1), unique=True)


def likeness(*words):
    one, other = (int.from_bytes(WORDS["bigrams"][word].tobytes()) for word in words)
    return 2 * (one & other).bit_count() / (one.bit_count() + other.bit_count())


def slow_affinity(source, target, others):
    def offer(f, e):
        with_f, with_e = sum(f in s for s, _ in others), sum(e in t for _, t in others)
        together = sum(f in s and e in t for s, t in others)
        ratio = (together + 0.5) / (with_f * with_e / len(others) + 0.5)
        return max(math.log(ratio), 3 * (2 * likeness(f, e) - 1))

    earned = [max([0, *(offer(f, e) for e in target)]) for f in source]
    return sum(earned) + sum(max([0, *(offer(f, e) for f in source)]) for e in target)


@given(st.lists(st.tuples(SENTENCES, SENTENCES), min_size=2, max_size=9))
def test_affinities_are_their_twins(pairs):
    expected = [slow_affinity(*pair, pairs[:n] + pairs[n + 1 :]) for n, pair in enumerate(pairs)]
    sides = map(RaggedArray.from_lists, zip(*pairs, strict=True))
    assert affinities(*sides, WORDS, WORDS).tolist() == pytest.approx(expected, abs=1e-4)


@pytest.fixture(scope="module")
def japanese(data):
    folder = data / "gold" / "kftt"
    return pairs_in(folder / "train.src.gz", folder / "train.trg.gz", slice(1000))


def rotated(pairs, shift):
    return [(source, pairs[(n + shift) % len(pairs)][1]) for n, (source, _) in enumerate(pairs)]


def sorted_apart(pairs):
    return list(zip(*map(sorted, zip(*pairs, strict=True)), strict=True))


def notes_on(pairs):
    with store_corpus(open_reader(pairs, None, {}), Execution(1)) as corpus:
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            check_in_step(corpus)
        return [str(note.message) for note in notes]


@pytest.mark.parametrize("good", [0, 500, 1000])
def test_the_share_of_translations_is_estimated(japanese, good):
    pairs = japanese[:good] + shuffled(japanese[good:])
    with store_corpus(open_reader(pairs, None, {}), Execution(1)) as corpus:
        assert translated_share(corpus) == pytest.approx(good / 1000, abs=0.2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (shuffled, "sorted or shuffled"),
        (sorted_apart, "sorted or shuffled"),
        (lambda pairs: rotated(pairs, 1), "source line 501 seems to go with target line 500"),
        (lambda pairs: rotated(pairs, -11), "source line 501 seems to go with target line 512"),
    ],
)
def test_align_refuses_a_corpus_without_translations(japanese, spoil, cause):
    with pytest.raises(VigneError, match=f"hardly any pair is a translation.*{cause}"):
        vigne.align(spoil(japanese))


def test_align_refuses_sentences_beside_ids_or_scores(tiny):
    sentences = [source for source, _ in tiny.pairs]
    with pytest.raises(VigneError, match="the source has only numbers"):
        vigne.align([str(n) for n in range(len(sentences))], sentences)
    with pytest.raises(VigneError, match="the target has only numbers"):
        vigne.align(sentences, [f"{n / 99:.3f}" for n in range(len(sentences))])


def test_words_that_are_written_as_numbers_are_aligned(tiny):
    ids = {}
    coded = [[str(ids.setdefault(w, len(ids))) for w in target.split()] for _, target in tiny.pairs]
    assert all(vigne.align([source for source, _ in tiny.pairs], coded))


@pytest.mark.parametrize("stop", [360, 500, 1000])
def test_a_shifted_stretch_is_named(japanese, stop):
    [note] = notes_on(japanese[:300] + rotated(japanese[300:stop], 1) + japanese[stop:])
    first, last, source, target = map(int, re.findall(r"\d+", note.replace(",", ""))[-4:])
    assert [first, last] == pytest.approx([301, stop], abs=12)
    assert target == source - 1


def test_honest_text_passes_however_small_or_hard(japanese, tiny):
    for pairs in japanese, japanese[:40], japanese[:120], tiny.pairs, tiny.pairs[:3], []:
        assert notes_on(pairs) == []


def test_text_that_cannot_show_whether_it_is_parallel_passes():
    word_list = [(f"w{n}", f"語{n * 7 % 999}") for n in range(999)]
    new_words = [[" ".join(f"{c}{n}x{k}" for k in range(9)) for c in "ab"] for n in range(999)]
    assert notes_on(word_list) == notes_on(shuffled(new_words)) == []


def test_a_shift_among_equally_long_sentences_is_found_by_their_words(data):
    folder = data / "gold" / "xlwa-enit"
    pairs = pairs_in(folder / "train.src.gz", folder / "train.trg.gz")
    assert notes_on(pairs) == []
    [note] = notes_on(pairs[:500] + rotated(pairs[500:560], 1) + pairs[560:])
    first, last = map(int, re.findall(r"\d+", note)[:2])
    assert [first, last] == pytest.approx([501, 560], abs=20)


def test_a_shift_is_named_by_the_lines_of_its_shard(japanese, tmp_path):
    shards = {"a": japanese[:500], "b": japanese[500:700] + rotated(japanese[700:], 1)}
    for name, pairs in shards.items():
        (tmp_path / f"{name}.tsv").write_text("".join(f"{s}\t{t}\n" for s, t in pairs), "utf-8")
    [note] = notes_on(tmp_path / "*.tsv")
    first, last = map(int, re.findall(r"b.tsv, about lines (\d+) to (\d+)", note)[0])
    assert [first, last] == pytest.approx([201, 500], abs=12)
