"""What the pair score makes of translations, of noise, and of noise that repeats itself."""

import unicodedata

import numpy as np
import pytest
from corpora import pairs_in
from noise import crawls, figures, partial_copies, shuffled, train_unchecked

import vigne
from vigne import Aligner


def scores_of(pairs, **options):
    return np.array(list(vigne.score(pairs, **options)))


@pytest.fixture(scope="module")
def italian(data):
    folder = data / "gold" / "xlwa-enit"
    return pairs_in(folder / "train.src.gz", folder / "train.trg.gz", slice(600))


@pytest.mark.parametrize("preset", ["default", "linear", "hmm"])
def test_numbers_names_and_language_count(tiny, preset):
    aligner = Aligner.train(tiny.pairs, preset=preset)
    source, target = "the house of Marie is red : 12", "la maison de Marie est rouge : 12"
    right = aligner.score_pair(source, target)
    assert right > 0.5
    names = [("Marie", "Jacques")] * (preset != "hmm")  # bare links join any two by position
    for old, new in ("12", "47"), ("maison", "mÃ¢ison"), *names:
        assert aligner.score_pair(source, target.replace(old, new)) < right
    assert aligner.score_pair(source, source) < 0.5
    assert aligner.score_pair(source, "der Hund schläft überhaupt nicht .") < 0.5


def test_a_score_depends_on_the_pair_alone_and_not_on_its_accents_form(aligner, tiny):
    pairs = [*tiny.pairs, ("the summer tea", "le thé Été été")]
    together = list(vigne.score(pairs, aligner=aligner))
    apart = [[unicodedata.normalize("NFD", side) for side in pair] for pair in pairs]
    assert [aligner.score_pair(*pair) for pair in apart] == pytest.approx(together, abs=1e-6)


def test_a_shuffled_corpus_passes_nothing(italian, tmp_path):
    pairs = shuffled(italian)
    train_unchecked(pairs).save(tmp_path / "model")
    aligner = Aligner.load(tmp_path / "model")
    assert np.mean(scores_of(pairs, aligner=aligner) >= 0.5) < 0.02
    aligner.write_links(iter(pairs), tmp_path / "links")
    assert np.mean(scores_of(pairs, links=tmp_path / "links") >= 0.5) < 0.02


def test_wrong_pairs_gain_nothing_from_copies_or_near_copies(italian):
    wrong = shuffled(italian)[:60]
    once = scores_of([*italian, *wrong])
    assert np.mean(once[:600] >= 0.5) > 0.95
    assert np.mean(once[600:] >= 0.5) < 0.05
    copies = [*wrong, *italian[:100], *((s.upper() + " (2)", t + " (2)") for s, t in wrong)]
    assert scores_of([*italian, *wrong, *copies])[:660] == pytest.approx(once, abs=0.02)
    near_copies = [("Note : " + s, "Nota : " + t.rsplit(" ", 2)[0]) for s, t in wrong]
    assert np.mean(scores_of([*italian, *wrong, *near_copies])[600:] >= 0.5) < 0.05


def test_wrong_pairs_gain_little_from_pages_that_quote_them(italian):
    wrong = shuffled(italian[500:])
    quotes = partial_copies(wrong, [("Read more about this :", "Leggi di più su questo :")])
    assert np.mean(scores_of([*italian[:500], *wrong, *quotes])[500:600] >= 0.5) < 0.3


def test_a_short_string_passes_if_nothing_speaks_against_it(tiny):
    strings = [("My documents", "Mes documents"), ("Cancel", "Annuler"), ("%s MB", "%s Mo")]
    assert min(scores_of([*tiny.pairs, *strings])[-3:]) > 0.5


def test_a_real_crawl(data):
    crawl = crawls(data, "dev")["ende"]
    scores = scores_of(crawl.pairs)
    area, kept, dropped, _ = (float(one.rstrip("%")) for one in figures([crawl.labels], [scores]))
    assert (area > 0.93, kept > 88, dropped > 75) == (True, True, True)


def test_untranslated_pairs_do_not_vouch_for_each_other(data):
    folder = data / "gold" / "hansards"
    pairs = pairs_in(folder / "train.src.gz", folder / "train.trg.gz", slice(1000))
    untranslated = [(source, source) for source, _ in pairs[700:] if len(source.split()) > 4]
    assert scores_of([*pairs[:700], *untranslated])[700:].max() < 0.5
