"""The learnt units of scripts without spaces, and what a model remembers of its reading."""

import pickle
import random
import unicodedata
import warnings
from itertools import combinations, pairwise
from pathlib import Path

import pytest
import tokenizer_twin
from hypothesis import given
from hypothesis import strategies as st

import vigne as api
from vigne import Aligner, Corpus, VigneWarning
from vigne.io.corpus import tokens as learning
from vigne.io.corpus.tokens import Units, split_word

OLD_MODEL = Path(__file__).parents[2] / "releases" / "0.1.0" / "default.vigne.xz"


@pytest.fixture(scope="module")
def thai():
    """Made-up words in Thai letters, each the translation of a numbered one."""
    chance = random.Random(0)
    words = ["".join(chance.sample("กขคงจฉชซญดตถทนบปผพฟมยรลวสหอ", 3)) for _ in range(60)]
    sentences = [chance.sample(range(60), 6) for _ in range(600)]
    pairs = [(" ".join(f"w{n}" for n in s), "".join(words[n] for n in s)) for s in sentences]
    return words, pairs, Aligner.train(pairs, tokenize=True, languages=("en", "th"))


@given(
    st.text("日本語", min_size=1, max_size=7),
    st.dictionaries(st.text("日本語", min_size=1, max_size=3), st.integers(0, 9)),
)
def test_the_cut_is_the_cheapest_of_all(run, costs):
    def cost(ends):
        unknown = max(costs.values(), default=0) + 100
        parts = [run[a:b] for a, b in pairwise([0, *ends])]
        return sum(costs.get(part, unknown if len(part) == 1 else 1e9) for part in parts)

    inner = range(1, len(run))
    every = [[*cuts, len(run)] for n in range(len(run)) for cuts in combinations(inner, n)]
    assert cost([end for _, end in split_word(run, Units(costs))]) == min(map(cost, every))


@pytest.mark.parametrize(
    "expected",
    [
        "น้ำ เก ม",
        "ນ້ຳ ເຈົ້ າ",
        "ខ្មែ រ ។",
        "မ င်္ဂ လာ",
        "བོད་ ཡིག །",
        "か\u3099 き タワー 東 2",
        "ｶﾞｷ 、",
        "👩‍💻 👍🏽 🇫🇷 🇹🇭",
    ],
)
def test_no_grapheme_is_cut(expected):
    word = expected.replace(" ", "")
    assert [word[a:b] for a, b in split_word(word, Units())] == expected.split()


def test_a_unit_is_found_however_its_accents_are_encoded():
    word = unicodedata.normalize("NFD", "ですが")
    assert split_word(word, Units({"です": 1})) == [(0, 3), (3, 5)]


def test_the_lexicon_has_the_words(thai):
    words, pairs, _ = thai
    lexicon = api.lexicon(pairs, tokenize=True)
    assert sum(lexicon[f"w{n}"][0].target == word for n, word in enumerate(words)) >= 50


def test_every_way_in_uses_the_models_units(thai, tmp_path):
    _, pairs, aligner = thai
    aligner.save(tmp_path / "model")
    (tmp_path / "text").write_text("\t".join(pairs[0]), "utf-8")
    (tmp_path / "hint").write_text("0:1-0:1\n")
    expected = next(aligner.align_tokens(Corpus(pairs, tokenize=True))).target
    assert len(expected) < 10
    more = aligner.train_more(pairs[:1], tokenize=True)
    for one in Aligner.load(tmp_path / "model"), pickle.loads(pickle.dumps(aligner)), more:
        for text in pairs[:1], tmp_path / "text":
            assert next(one.align_tokens(text, tokenize=True)).target == expected
        corpus = Corpus(pairs[:1], tokenize=True, hints=[tmp_path / "hint"])
        assert next(one.align_tokens(corpus)).target == expected
    [score] = api.score(pairs[:1], aligner=aligner, tokenize=True)
    assert aligner.score_pair(*pairs[0], tokenize=True) == pytest.approx(score)
    assert score > 0.5


def test_old_models_and_the_option_keep_the_plain_units(thai):
    pairs, old = [*thai[1], ("a", "東京")], Aligner.load(OLD_MODEL)
    plain = Aligner.train(pairs, tokenize=True, plain_units=True)
    assert not old.info()["reading"]["tokenize"]
    for aligner in old, plain:
        for text, options in (pairs, {"tokenize": True}), (Corpus(pairs, tokenize=True), {}):
            found = [pair.target for pair in aligner.align_tokens(text, **options)]
            assert (found[0], found[-1]) == ([pairs[0][1]], ["東", "京"])


def test_a_use_that_contradicts_the_model_is_pointed_out(vigne, thai, aligner, tiny):
    _, pairs, raw = thai
    with pytest.warns(VigneWarning, match="units of its own"):
        list(raw.align_tokens(pairs, plain_units=True))
    for call, problem in [
        (lambda: raw.train_more(pairs, tokenize=True, languages=("en", "ko")), "for en and th"),
        (lambda: aligner.train_more([(s, s[::-1]) for s, _ in tiny.pairs]), "another language"),
    ]:
        with pytest.raises(api.VigneError, match=problem):
            call()
    with warnings.catch_warnings(action="error"):
        list(raw.align_tokens(pairs, tokenize=True, languages=("en-GB", "TH")))
    raw.save("model")
    assert "--tokenize\nlanguages       en, th\nlearnt units    0 source" in vigne("info", "model")


@pytest.mark.parametrize("space", "\xa0\u202f\u3000\u200b")
def test_kept_pairs_have_the_users_spaces(vigne, model, space):
    line = f"{space}10{space}000 euros{space}\t10{space}{space}000 euros\n"
    Path("both").write_text(line, "utf-8")
    for options in [], ["--model", model]:
        vigne("score", "both", "--tokenize", "--keep", "kept", "--threshold", 0, *options)
        assert Path("kept").read_text("utf-8") == line


def test_real_thai_is_kept(data):
    files = [data / "news" / f"{name}.txt" for name in ("eng", "tha")]
    scores = list(api.score(*files, tokenize=True))
    assert sum(score >= 0.5 for score in scores) >= 0.9 * len(scores)


PARTS = ["日本", "語", "の", "です", "か\u3099", "เก", "น้ำ", " ", "a"]


@given(st.lists(st.sampled_from(PARTS), min_size=30))
def test_units_are_learnt_as_by_the_twin(parts):
    text = "".join(parts) * 3 + "\n"
    settings = learning.ROUNDS, learning.LEAST_COUNT, learning.LEAST_ASSOCIATION
    assert Units.learn(text.encode()).costs == tokenizer_twin.learn_costs(text, *settings)


@pytest.mark.parametrize("letters", ["中文字", "ภาษา", ".", "a." * 1000 + " "], ids=len)
def test_a_huge_line_is_refused(letters):
    pairs = [("a", "b"), (letters * (150_000 // len(letters)), "b")]
    with pytest.raises(api.VigneError, match="line 2: too many tokens"):
        Corpus(pairs, tokenize=True)
    assert "the first in line 2" in Corpus(pairs, tokenize=True, skip_long=True).notes[0]


def test_a_huge_word_is_one_token():
    word = "é-" * 100_000 + "é"
    assert split_word(word, Units()) == [(0, len(word))]
