"""Python does all that the commands do, and says what they say in its own terms."""

import json
import pickle
import re
import warnings
from collections import namedtuple
from pathlib import Path
from types import SimpleNamespace

import pytest

import vigne as api
from vigne import Aligner, Alignment, Corpus, VigneError, VigneWarning
from vigne.runtime.errors import Message, word_message

WHOLE_COMMAND = re.compile(r"`vigne .*`|benchmarks/.*")
RAW = [("The red house, here.", "La maison rouge, ici.")] * 10


class Frame:
    """As much of a data frame as vigne may use. Like a real one, it iterates over its names."""

    def __init__(self, columns):
        self.columns = columns

    def __iter__(self):
        return iter(self.columns)

    def __getitem__(self, name):
        return iter(self.columns[name])


def test_every_shape_of_text_gives_the_same_links(aligner, tiny):
    sources, targets = map(list, zip(*tiny.pairs, strict=True))
    table, named = {"id": range(50), "fr": targets, "en": sources}, {"columns": ("en", "fr")}
    Row = namedtuple("Row", "fr en")
    documents = [[SimpleNamespace(text=word) for word in line.split()] for line in sources]
    expected = list(aligner.align(tiny.pairs))
    for given, options in [
        ((tiny.source, tiny.target), {}),
        ((sources, iter(targets)), {}),
        ((documents, targets), {}),
        ((table,), named),
        ((Frame(table),), named),
        ((Frame(table),), {"columns": (3, 2)}),
        ((Frame({"a": sources, "b": targets}),), {}),
        (([{"fr": t, "en": s, "id": 0} for s, t in tiny.pairs],), named),
        (([{"id": 0, "translation": {"fr": t, "en": s}} for s, t in tiny.pairs],), named),
        (([Row(t, s) for s, t in tiny.pairs],), named),
        (([(0, t, s) for s, t in tiny.pairs],), {"columns": (3, 2)}),
    ]:
        assert list(aligner.align(*given, **options)) == expected
    assert api.align(sources, targets) == list(
        Aligner.train(tiny.source, tiny.target).align(tiny.pairs)
    )


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ((["a", "b"], ["c"]), {}, "the target ends after 1 sentences"),
        ((Frame(dict.fromkeys("abc", ())),), {}, "'a', 'b', 'c'; choose two with columns="),
        (([{"a": "x", "b": "y"}],), {"columns": ("a", "c")}, "pair 0: there is no column 'c'"),
        ((Frame(dict.fromkeys(range(3), ())),), {"columns": (1, 2)}, "the name of one column"),
        (("a sentence", "eine Zeile"), {}, "align_pair"),
        (("It rains.", "下雨了。"), {}, "align_pair"),
        (("missing.en", "missing.fr"), {}, "check the path"),
        ((Corpus([]),), {"tokenize": True}, "give tokenize= to it instead"),
    ],
)
def test_what_cannot_be_read_is_named(given, options, message):
    with pytest.raises(VigneError, match=re.escape(message)):
        api.align(*given, **options)


def test_a_misspelt_option_is_not_ignored(tiny):
    for function in api.align, api.lexicon, Aligner.train:
        with pytest.raises(TypeError, match="tokenise"):
            function(tiny.pairs, tokenise=True)


def test_a_note_is_worded_for_each_face_and_points_at_the_caller(vigne):
    pieces = [("th@@ e ho@@ use", "la mai@@ son")] * 10
    for call in api.align, Aligner.train, Corpus:
        with pytest.warns(VigneWarning, match="pass subwords='bpe'") as caught:
            call(pieces)
        assert [note.filename for note in caught] == [__file__]
    Path("pieces").write_text("".join(f"{source}\t{target}\n" for source, target in pieces))
    vigne("align", "pieces")
    assert vigne.said.count("pass --subwords bpe\n") == 1
    with warnings.catch_warnings(action="error"):
        assert api.align(RAW) == api.align(Corpus(RAW)) == list(Aligner.train(RAW).align(RAW))


def test_python_warns_where_the_commands_do(aligner, tiny):
    for call, note in [
        (lambda: Aligner.train(tiny.pairs, dictionary={"x": "y"}), "no entry of the dictionary"),
        (lambda: Aligner.train(tiny.pairs, preset="anchored"), "count on dependencies"),
    ]:
        with pytest.warns(VigneWarning, match=note):
            call()


def test_python_refuses_a_model_of_the_other_direction(aligner, tiny):
    turned = [pair[::-1] for pair in tiny.pairs]
    for call in (
        lambda: list(aligner.align(turned)),
        lambda: list(api.score(tiny.target, tiny.source, aligner=aligner)),
        lambda: aligner.train_more(turned),
    ):
        with pytest.raises(VigneError, match="the other way round"):
            call()


def test_python_refuses_an_option_without_effect_as_the_commands_do(tiny):
    with pytest.raises(VigneError, match="hints= has no effect"):
        api.align(tiny.pairs, preset="ibm1", hints=[tiny.gold])
    with pytest.raises(VigneError, match="dictionary= has no effect"):
        api.align(tiny.pairs, preset="ibm1", dictionary={"red": "rouge"})


def test_no_message_of_the_library_names_a_flag():
    package = Path(__file__).parent.parent / "vigne"
    sources = set(package.rglob("*.py")) - {package / "tools/benchmark/rivals.py"}  # command lines
    lines = (
        line for p in sources if "cli" not in p.parts for line in p.read_text("utf-8").split("\n")
    )
    assert [
        line for line in lines if re.search(r"[ \"(]--[a-z]{3}", WHOLE_COMMAND.sub("", line))
    ] == []


def test_a_users_braces_stay_text_and_a_message_survives_pickling():
    message = Message("{}: {}", "{tokenize}", Message("pass {columns}", columns=(1, 2)))
    assert message == "{tokenize}: pass columns=(1, 2)"
    copy = pickle.loads(pickle.dumps(VigneError(message))).args[0]
    assert (copy, word_message(copy, lambda option: option.name)) == (
        message,
        "{tokenize}: pass columns",
    )


def test_tokens_offsets_and_probabilities_come_together(vigne, aligner, model):
    pair = "the  red house.", "la maison rouge."
    [found] = aligner.align_tokens([pair], tokenize=True)
    assert found.words == [("the", "la"), ("red", "rouge"), ("house", "maison"), (".", ".")]
    assert [pair[0][start:end] for start, end in found.source_offsets] == found.source
    Path("text").write_text("\t".join(pair))
    printed = json.loads(
        vigne("align", "text", "--model", model, "--tokenize", "--format", "tokens")
    )
    assert printed.pop("probabilities") == pytest.approx(found.probabilities, abs=1e-4)
    assert printed.pop("score") == pytest.approx(aligner.score_pair(*pair, tokenize=True), abs=1e-4)
    assert printed == json.loads(json.dumps({name: getattr(found, name) for name in printed}))
    assert next(aligner.align_tokens(Corpus([pair], tokenize=False))).source_offsets is None


def test_a_dict_is_a_dictionary(aligner, tmp_path):
    (tmp_path / "words").write_text("Horse\tcheval\nhorse\tjument\nred wine\trouge\n")
    aligner.using(dictionary=tmp_path / "words").save(tmp_path / "file")
    aligner.using(dictionary={"Horse": ["cheval", "jument"], "red wine": "rouge"}).save(
        tmp_path / "dict"
    )
    assert (tmp_path / "file").read_bytes() == (tmp_path / "dict").read_bytes()
    with pytest.raises(VigneError, match="entry for 'a' is not text"):
        aligner.using(dictionary={"a": 1})


def test_looking_words_up_and_combining_alignments(aligner, tiny):
    lexicon = api.lexicon(tiny.pairs, aligner=aligner)
    assert lexicon["the"] == [entry for entry in lexicon if entry.source == "the"] != []
    assert ["the" in lexicon, "la" in lexicon, lexicon["the"][0] in lexicon] == [True, False, True]
    with pytest.raises(KeyError):
        lexicon["la"]
    one, other = Alignment("0-0 1-2"), Alignment("1-2 0-1")
    assert list(map(str, [one & other, one | other, one - other])) == ["1-2", "0-0 0-1 1-2", "0-0"]


def test_info_and_convert(vigne, aligner, model, tiny):
    assert json.loads(vigne("info", model, "--json")) == aligner.info()
    assert (aligner.info()["pairs"], aligner.info()["preset"]) == (50, "default")
    api.convert(tiny.gold, "gold.wa", format="naacl")
    assert api.read_gold("gold.wa") == api.read_gold(tiny.gold)
    with pytest.raises(VigneError, match="choose from"):
        api.convert(tiny.gold, "out", format="giza")


def test_a_pickle_names_only_the_aligner(aligner):
    assert set(re.findall(rb"vigne\.[\w.]+", pickle.dumps(aligner))) == {b"vigne.aligner"}
