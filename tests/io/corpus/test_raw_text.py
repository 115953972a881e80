"""Raw text needs no option, and tokenised text keeps its tokens wherever words are listed."""

import json
from pathlib import Path

import pytest

import vigne as api
from vigne import Aligner, Corpus, VigneError

OLD_MODEL = Path(__file__).parents[2] / "releases" / "0.2.0" / "default.vigne.xz"
UNSPACED = [("日本の水墨画を一変させた。", "He changed Japanese ink painting.")]


@pytest.fixture(scope="module")
def raw(tiny):
    return [tuple(side.replace(" .", ".") for side in pair) for pair in tiny.pairs]


@pytest.fixture(scope="module")
def tokenised(tiny):
    """With tokens that the tokeniser splits again."""
    return [(source.replace("house", "ho'use"), target) for source, target in tiny.pairs]


def write_pairs(name, pairs):
    Path(name).write_text("".join(f"{source}\t{target}\n" for source, target in pairs), "utf-8")
    return name


def test_raw_text_is_split_without_an_option_or_a_note(vigne, raw):
    command = "align", "-q", write_pairs("raw", raw)
    assert vigne(*command, "--format", "words").splitlines()[0].endswith("small:petite  .:.")
    assert vigne.said == ""
    assert vigne(*command).splitlines()[0] == "0-0 1-1 2-2 3-3"
    assert vigne(*command) == vigne(*command, "--tokenize")
    unsplit = vigne(*command, "--format", "words", "--no-tokenize")
    assert unsplit.splitlines()[0].endswith("small.:petite.")


def test_tokenised_text_is_listed_in_its_own_tokens(vigne, tokenised):
    name = write_pairs("text", tokenised)
    assert "ho'use:maison" in vigne("align", name, "--format", "words")
    assert vigne("align", name, "--format", "offsets").startswith("0:3-0:2 4:10-3:9")
    first = json.loads(vigne("align", name, "--format", "tokens").splitlines()[0])
    assert (first["source"], first["links"][1]) == (tokenised[0][0].split(), [1, 1])
    assert "\nho'use ||| maison |||" in vigne("phrases", name)
    assert "ho'use" not in vigne("align", name, "--format", "words", "--tokenize")


def test_each_side_is_judged_on_its_own(vigne, raw, tokenised):
    pairs = [(one[0], other[1]) for one, other in zip(tokenised, raw, strict=True)]
    first = vigne("align", write_pairs("text", pairs), "--format", "tokens").splitlines()[0]
    assert json.loads(first)["source"] == ["the", "ho'use", "is", "small", "."]
    assert json.loads(first)["target"] == ["la", "maison", "est", "petite", "."]


def test_a_stream_is_judged_line_by_line_and_lists_are_tokens(aligner):
    pairs = [("Mr. X , the car .", "la voiture"), ("the car, Mr. X.", "la voiture")]
    listed = [" ".join(pair.source) for pair in aligner.align_tokens(pairs)]
    assert listed == ["Mr. X , the car .", "the car , Mr . X ."]
    assert next(aligner.align_tokens([(["Mr.", "X."], ["M.", "X."])])).source == ["Mr.", "X."]


def test_a_model_reads_as_it_was_trained_unless_it_is_overruled(raw):
    def read(aligner, text, **options):
        return next(aligner.align_tokens(text, **options)).source[-1]

    split = Aligner.train(raw)
    for unsplit in Aligner.train(raw, tokenize=False), Aligner.load(OLD_MODEL):
        assert read(unsplit, raw) == read(unsplit, Corpus(raw)) == "small."
        assert read(unsplit, raw, tokenize=True) == "."
        with pytest.warns(api.VigneWarning, match="looks raw.*tokenize=True"):
            read(unsplit, raw)
    assert (read(split, raw), read(split, raw, tokenize=False)) == (".", "small.")
    spaced = Aligner.train(raw, unicode_spaces=True)
    assert str(spaced.align_pair("the\xa0house", "la maison")) == "0-0 1-1"


def test_a_model_keeps_its_way_with_placeholders():
    pairs, old = [("a %s.", "b %s.")], Aligner.load(OLD_MODEL)
    assert next(Aligner.train(pairs).align_tokens(pairs)).source == ["a", "%s", "."]
    assert next(old.align_tokens(pairs, tokenize=True)).source == ["a", "%", "s", "."]


def test_a_models_subwords_apply(tiny):
    pieces = [[" ".join(f"▁{word}" for word in side.split()) for side in p] for p in tiny.pairs]
    aligner = Aligner.train(pieces, subwords="sentencepiece")
    assert str(next(aligner.align([("▁the ▁ho use", "▁la ▁mai son")]))) == "0-0 1-1"
    with pytest.raises(VigneError, match=r"reads SentencePiece.*tokenize=True"):
        next(aligner.align(tiny.pairs))
    assert str(next(aligner.align([("the house", "la maison")], tokenize=True))) == "0-0 1-1"


def test_pieces_that_are_not_named_are_not_split_but_noted(tiny):
    pieces = [(source.replace("the", "t@@ he"), target) for source, target in tiny.pairs]
    assert "subwords='bpe'" in Corpus(pieces).notes[0]
    assert not Aligner.train(pieces).info()["reading"]["tokenize"]


def test_links_that_count_the_spaces_of_unspaced_text_are_refused(vigne, aligner):
    name = write_pairs("text", UNSPACED)
    for options in [], ["--format", "jsonl"], ["--format", "tsv"], ["--save-model", "model"]:
        vigne("align", name, *options, "-o", "links", fails=["--format offsets"])
    for call in api.align, lambda pairs: list(aligner.align(pairs)):
        with pytest.raises(VigneError, match="align_offsets"):
            call(UNSPACED)
    with pytest.raises(VigneError, match="align_offsets"):
        aligner.align_pair(*UNSPACED[0])
    assert vigne("align", name, "--format", "offsets").count("\n") == 1
    assert vigne("align", name, "--no-tokenize").count("\n") == 1
    assert len(api.align([("日本 の 水墨画 を 一変 さ せ た 。", UNSPACED[0][1])])) == 1


def test_a_one_direction_model_gives_each_word_one_link(tokenised):
    pairs = [(target, source) for source, target in tokenised]
    for links in api.align(pairs, preset="ibm1", direction="forward"):
        assert len({j for _, j in links}) == len(links)


def test_nothing_takes_unspaced_clauses_for_words(vigne):
    text = write_pairs("text", UNSPACED * 12)
    Path("links").write_text("0-0\n" * 12)
    offsets = "--format", "offsets"
    for command in (
        ["lexicon", text, "--links", "links"],
        ["align", text, *offsets, "--pin", "links"],
        ["align", text, *offsets, "--hint", "links"],
        ["tune", text, "links", "-o", "model"],
    ):
        vigne(*command, fails=["links: these links count the words between spaces"])
    vigne("pack", text, fails=["no spaces"])
    one_direction = "--preset", "ibm2", "--direction", "forward"
    vigne("align", text, *offsets, *one_direction, fails=["no spaces", "--tokenize"])
    assert vigne("align", text, *offsets, *one_direction, "--tokenize").count("\n") == 12
    assert vigne("lexicon", text, "--links", "links", "--no-tokenize").startswith(UNSPACED[0][0])
    for corpus in UNSPACED, Corpus(UNSPACED):
        with pytest.raises(VigneError, match="no spaces"):
            list(Aligner.load(OLD_MODEL).align_offsets(corpus))
