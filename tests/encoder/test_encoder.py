"""The encoder's features. Tests with a model need the encoder extra, and download the default."""

import pickle
import re
from dataclasses import replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vigne import Aligner, VigneError, Weights, align, evaluate
from vigne.encoder import loading
from vigne.encoder._chain import chain_posteriors
from vigne.encoder.encoder import LONGEST_SENTENCE, _shortened, windows
from vigne.encoder.features import Products
from vigne.encoder.loading import LIGHT
from vigne.encoder.settings import for_corpus, with_encoder
from vigne.io.formats.links import read_gold
from vigne.weights import has_encoder, parse_weights

needs_extra = pytest.mark.skipif(
    not all(map(find_spec, LIGHT)), reason="needs the encoder extra: pip install '.[encoder]'"
)
PAIR = "she has bought a red car", "sie hat ein rotes Auto gekauft"
LINKS = "0-0 1-1 2-5 3-2 4-3 5-4"


@pytest.fixture(scope="module")
def encoding(tiny):
    return Aligner.train(tiny.pairs, encoder=True)


@given(st.integers(1, 4), st.integers(1, 4), st.integers(0, 99))
def test_the_chain_against_all_paths(rows, columns, seed):
    odds = np.exp(np.random.default_rng(seed).normal(0, 3, (rows, columns))).astype(np.float32)
    decay, far, totals = 0.4, 0.2, np.zeros((rows, columns + 1))
    for path in product(range(-1, columns), repeat=rows):
        weight, last = 1.0, -1
        for row, column in enumerate(path):
            if column < 0:
                weight /= columns
                continue
            near = (1 - far) * (1 - decay) / (1 + decay) * decay ** abs(column - last - 1)
            weight, last = weight * (near + far / columns) * odds[row, column], column
        totals[range(rows), path] += weight
    expected = totals[:, :-1] / totals.sum(axis=1, keepdims=True)
    assert np.allclose(chain_posteriors(odds, decay, far), expected, atol=1e-5)


@given(st.integers(1, 200), st.integers(1, 40))
def test_windows_cover_a_sentence_once_and_with_context(length, room):
    used = []
    for seen, part in windows(length, room):
        window = range(length)[seen]
        assert len(window) == min(room, length)
        assert part.start >= room // 4 or window[0] == 0
        assert len(window) - part.stop >= room // 4 or window[-1] == length - 1
        used += window[part]
    assert used == list(range(length))


def test_a_sentence_of_long_words_is_bounded():
    words = _shortened([[7] * 50] * 1500 + [[8]])
    assert sum(map(len, words)) <= LONGEST_SENTENCE
    assert words == [[7, 7]] * 1500 + [[8]]


def test_misspelt_features():
    with pytest.raises(VigneError, match="did you mean cosine"):
        Products(["encoder:source:free*other_cosin"])
    with pytest.raises(VigneError, match="source or target"):
        Products(["encoder:left:free"])


def test_options_that_do_not_go_together(vigne, tiny, aligner):
    files = tiny.source, tiny.target
    vigne("align", *files, "--preset", "ibm1", "--encoder", fails=["--preset encoder"])
    with pytest.raises(VigneError, match="give True"):
        aligner.using(encoder=3)
    with pytest.raises(VigneError, match="name none"):
        Aligner.train(tiny.pairs, weights=Weights({"encoder:cosine": 1}))
    with pytest.raises(VigneError, match="do not use"):
        Aligner.train(tiny.pairs, weights=Weights({"spelling": 1}, encode_sample=5))


@needs_extra
def test_a_single_pair_in_silence(capfd):
    assert [str(links) for links in align([PAIR], encoder=True)] == [LINKS]
    assert capfd.readouterr() == ("", "")
    alone = Aligner.train([], encoder=True)
    assert alone.weights.features == Weights.preset("encoder-alone").features
    assert str(alone.align_pair(*PAIR)) == LINKS


@needs_extra
def test_a_pair_gets_the_same_whatever_comes_with_it(encoding, tiny, monkeypatch):
    monkeypatch.setattr("vigne.encoder.features.WORDS_AT_ONCE", 100)
    pairs = [("", "a"), *tiny.pairs[:20], ("a", ""), ("\u200b <s> " + "x" * 999, "<pad> \x00 �")]

    def weighed(part, threads):
        return [
            (one.links, one.probabilities) for one in encoding.align_weighted(part, threads=threads)
        ]

    alone = [weighed([pair], 1)[0] for pair in pairs]
    assert weighed(pairs, 1) == weighed(pairs, 3) == alone
    assert not alone[0][0] and not alone[-2][0]


@needs_extra
def test_either_language_may_be_the_source(encoding, tiny):
    alone = encoding.using(weights=Weights.preset("encoder-alone"))
    pairs = tiny.pairs[:20]
    turned = alone.align([pair[::-1] for pair in pairs])
    assert [{(i, j) for j, i in links} for links in turned] == list(map(set, alone.align(pairs)))


@needs_extra
def test_a_pair_beyond_the_encoders_limit(encoding, tiny):
    pairs, gold, expected, at = tiny.pairs * 2, read_gold(tiny.gold) * 2, set(), np.zeros(2, int)
    for pair, links in zip(pairs, gold, strict=True):
        expected |= {tuple((at + link).tolist()) for link in links.sure}
        at += [len(side.split()) for side in pair]
    assert at.min() > 512
    linked = set(encoding.align_pair(*map(" ".join, zip(*pairs, strict=True))))
    assert len(linked & expected) > 0.7 * max(len(linked), len(expected))


@needs_extra
def test_a_saved_model_names_its_encoder_and_can_be_tuned(vigne, encoding, model, tiny):
    files = tiny.source, tiny.target
    links = vigne("align", *files, "--encoder", "--save-model", "m")
    assert Aligner.load("m").weights == encoding.weights == Weights.preset("encoder")
    assert links == vigne("align", *files, "--model", "m")
    assert links == vigne("align", *files, "--model", model, "--encoder")
    assert str(pickle.loads(pickle.dumps(encoding)).align_pair(*PAIR)) == LINKS
    tuning = encoding.tune(tiny.pairs[:8], read_gold(tiny.gold)[:8])
    assert tuning.after <= tuning.before < 0.15
    assert has_encoder(tuning.aligner.weights)


@needs_extra
def test_it_beats_the_statistics_on_real_text(spanish):
    lines = (path.read_text("utf-8").splitlines()[spanish.dev.lines] for path in spanish.files)
    pairs, gold = list(zip(*lines, strict=True))[:40], read_gold(spanish.dev.gold)[:40]
    before, after = (
        evaluate(gold, one.align(pairs)).aer
        for one in (spanish.aligner, spanish.aligner.using(encoder=True))
    )
    assert after < 0.1 and after < 0.8 * before


@needs_extra
@pytest.mark.filterwarnings("error::vigne.VigneWarning")
def test_a_model_without_a_corpus_suits_any_language(spanish):
    lines = (path.read_text("utf-8").splitlines()[:100] for path in spanish.files)
    assert all(Aligner.train([], encoder=True).align(list(zip(*lines, strict=True))))


@needs_extra
def test_a_sample_teaches_a_model_that_needs_no_encoder(vigne, tiny, model, monkeypatch):
    pairs = [PAIR, *tiny.pairs]
    Path("text").write_text("".join(f"{s} ||| {t}\n" for s, t in pairs), "utf-8")
    vigne("train", "text", "--encode-sample", 10, "-o", "one", "--threads", 1)
    Aligner.train(pairs, encode_sample=10, threads=3).save("three")
    assert Path("one").read_bytes() == Path("three").read_bytes()
    vigne("align", "text", "--model", model, "--encode-sample", 5, fails=["part of training"])
    vigne("align", "text", "--encode-sample", -1, fails=["whole number"])
    assert align([], encode_sample=5) == []
    monkeypatch.setattr(loading, "_load", None)
    taught, plain = (vigne("align", "text", *how) for how in (["--model", "one"], []))
    taught, plain = (set(links.splitlines()[0].split()) for links in (taught, plain))
    assert len(taught ^ set(LINKS.split())) < len(plain ^ set(LINKS.split()))


@needs_extra
def test_a_model_without_the_scorer_gets_the_linear_weights(tiny):
    old, linear = Aligner.train(tiny.pairs, preset="linear"), Weights.preset("encoder-linear")
    assert old.using(encoder=True).weights == linear
    # The first release's weights name no revision.
    unpinned = old.using(weights=replace(linear, encoder=linear.encoder.partition("@")[0]))
    pairs = tiny.pairs[:9]
    assert list(unpinned.align(pairs)) == list(old.using(encoder=True).align(pairs))


@needs_extra
def test_the_default_encoder_is_pinned(aligner):
    [pinned] = {Weights.preset(f"encoder{end}").encoder for end in ("", "-alone", "-linear")}
    name, revision = pinned.split("@")
    assert re.fullmatch("[0-9a-f]{40}", revision)
    assert aligner.using(encoder=name).weights.encoder == pinned


@pytest.mark.filterwarnings("error::vigne.VigneWarning")
def test_each_encoder_gets_the_scorer_that_suits_it(monkeypatch):
    monkeypatch.setattr("vigne.encoder.settings.check_encoder", lambda weights: None)
    usual, labse = Weights.preset("encoder"), Weights.preset("encoder-labse")
    name, revision = labse.encoder.split("@")
    assert name == "sentence-transformers/LaBSE" and re.fullmatch("[0-9a-f]{40}", revision)
    assert labse.network != usual.network
    assert with_encoder(Weights.default(), name) == with_encoder(usual, name) == labse
    assert with_encoder(labse, True) == labse
    assert with_encoder(labse, usual.encoder) == usual
    assert with_encoder(usual, f"{name}@main") == replace(labse, encoder=f"{name}@main")
    assert with_encoder(labse, "other/encoder") == replace(usual, encoder="other/encoder")
    assert for_corpus(labse, 1) == replace(Weights.preset("encoder-alone"), encoder=labse.encoder)
    tuned = replace(usual, features={**usual.features, "link_count": 3.0})
    assert with_encoder(tuned, name) == replace(tuned, encoder=labse.encoder)


def test_a_weights_file_that_names_the_former_network_gets_its_successor():
    preset = Weights.preset("encoder")
    assert '"encoder-2"' in str(preset)
    assert parse_weights(str(preset).replace('"encoder-2"', '"encoder-1"'), "old") == preset
