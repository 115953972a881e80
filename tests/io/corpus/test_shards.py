"""Sections and shards, against the same text read as one stream."""

import gzip
import json
import re
import warnings
from itertools import accumulate, pairwise, starmap
from pathlib import Path

import pytest
from generated import cipher, write_pairs
from hypothesis import given, settings
from hypothesis import strategies as st

from vigne import Corpus, VigneError
from vigne.io.corpus import parts, store
from vigne.io.corpus.stored import get_stored
from vigne.io.formats import compression, sections
from vigne.io.formats.names import expand_pattern
from vigne.runtime.workers import Threads

WORDS = [
    "a",
    "b",
    "ab,",
    "la",
    "Été",
    "maison",
    "parliament",
    "parliaments",
    "𝄞",
    "x\xa0y",
    'q"',
    "中文",
]
DAMAGE = {"bytes": b"caf\xe9", "long": b"w " * 4100, "separator": b"a ||| b\tc\td"}
PLACE = r"\S+, line \d+|in line .*"

sentences = st.lists(st.sampled_from(WORDS), max_size=4).map(lambda some: " ".join(some).encode())
corpora = st.lists(st.tuples(sentences, sentences), min_size=8, max_size=30)
readings = st.fixed_dictionaries(
    {}, optional=dict.fromkeys(["skip_bad", "skip_long", "tokenize", "offsets"], st.just(True))
)


def outcome(*files, **options):
    """All that reading gives, or else its error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            corpus = Corpus(*files, **options)
        except VigneError as error:
            return str(error)
    with corpus:
        stored = get_stored(corpus)
        batch = stored.whole()
        return {
            "rows": [
                list(rows.lists()) for rows in (*batch.sentences, *batch.token_spans, *batch.texts)
            ],
            "words": [side.spellings for side in stored.words],
            "frequencies": [side.tolist() for side in stored.frequencies],
            "skipped": stored.skipped_lines,
            "chunks": stored.chunks,
            "notes": sorted(corpus.notes),
        }


def files_of(pairs, kind, end=b"\n"):
    """Each file's lines, and the options that it needs."""
    if kind in ("two", "tables"):
        start = b"7\t" * (kind == "tables")
        sides = [[start + pair[side] + end for pair in pairs] for side in (0, 1)]
        return sides, {"columns": (2, 2)} if start else {}
    if kind == "jsonl":
        return [[b'{"en": "%s", "fr": "%s"}' % pair + end for pair in pairs]], {}
    lines = [(b" ||| " if kind == "bars" else b"\t").join(pair) + end for pair in pairs]
    if kind == "header":
        return [[b"A title" + end, b"en\tfr" + end, *lines]], {"columns": ("fr", "en")}
    return [lines], {}


def damaged(pairs, data, most):
    pairs = [(b"first", b"pair"), *pairs]
    for kind in data.draw(st.lists(st.sampled_from(list(DAMAGE)), max_size=most)):
        line, side = data.draw(st.integers(1, len(pairs) - 1)), data.draw(st.booleans())
        pairs[line] = (pairs[line][0], DAMAGE[kind]) if side else (DAMAGE[kind], pairs[line][1])
    return pairs


@pytest.mark.parametrize("kind", ["two", "tables", "bars", "tsv", "header", "jsonl"])
@settings(max_examples=25)
@given(corpora, readings, st.sampled_from([b"\n", b"\r\n"]), st.integers(12, 40), st.data())
def test_sections_give_what_a_stream_gives(tmp_path, kind, pairs, options, end, size, data):
    is_lenient = options.keys() >= {"skip_bad", "skip_long"}
    files, more = files_of(damaged(pairs, data, 4 if is_lenient else 1), kind, end)
    paths = [tmp_path / name for name in ("one", "other")][: len(files)]
    for path, lines in zip(paths, files, strict=True):
        text = data.draw(st.sampled_from([b"", b"\xef\xbb\xbf"])) + b"".join(lines)
        path.write_bytes(text.removesuffix(end) if lines[-1] != end and size % 2 else text)
    whole = outcome(*paths, **options, **more)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "SECTION_BYTES", (size, size))
        patch.setattr(parts, "PART_TOKENS", 3)
        if len(files) == 2:
            patch.setattr(compression, "BLOCK_BYTES", 31)
        assert outcome(*paths, **options, **more, threads=2) == whole


@pytest.fixture
def cut(monkeypatch):
    monkeypatch.setattr(sections, "SECTION_BYTES", (200, 200))


@pytest.mark.parametrize("kind", ["two", "tables", "bars", "tsv", "header", "jsonl"])
@pytest.mark.parametrize("skip_bad", [False, True])
def test_plain_files_are_really_cut(tmp_path, cut, kind, skip_bad):
    files, options = files_of([(b"the house", b"la maison")] * 100, kind)
    paths = [tmp_path / name for name in ("one", "other")][: len(files)]
    for path, lines in zip(paths, files, strict=True):
        path.write_bytes(b"".join(lines))
    with Corpus(*paths, **options, skip_bad=skip_bad) as corpus:
        assert len(corpus) == 100
        assert len(list(get_stored(corpus).folder.glob("*.table"))) >= 8


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode(), 0),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
    ],
    ids=["gzip", "utf-16", "carriage returns"],
)
def test_what_cannot_be_cut_is_read_whole(tmp_path, cut, saved):
    text = "".join(f"été {n} ||| summer {n}\n" for n in range(100))
    (tmp_path / "plain").write_text(text, encoding="utf-8")
    (tmp_path / "other").write_bytes(saved(text))
    assert outcome(tmp_path / "other") == outcome(tmp_path / "plain")


@pytest.mark.parametrize("skip_bad", [False, True])
def test_cut_files_of_unequal_length_are_refused(vigne, cut, skip_bad):
    Path("a").write_text("one two\n" * 100)
    Path("b").write_text("un deux\n" * 99)
    fails = ["a, line 100: no such line in b (100 lines against 99)"]
    vigne("align", "a", "b", "-o", "out", *["--skip-bad"] * skip_bad, fails=fails)


@pytest.mark.parametrize("kind", ["two", "bars", "tsv"])
@settings(max_examples=15)
@given(corpora, readings, st.data())
def test_shards_are_their_concatenation(tmp_path_factory, kind, pairs, options, data):
    folder, options = tmp_path_factory.mktemp("shards"), options | {"skip_bad": True}
    files, _ = files_of(damaged(pairs, data, 3 * ("skip_long" in options)), kind)
    edges = [0, *sorted(data.draw(st.lists(st.integers(0, len(pairs)), max_size=11))), None]
    for side, lines in enumerate(files):
        (folder / f"whole.{side}").write_bytes(b"".join(lines))
        for n in range(len(edges) - 1):
            text = b"".join(lines[edges[n] : edges[n + 1]])
            text = gzip.compress(text) if n % 3 == 1 else text
            (folder / f"part-{n:02}.{side}").write_bytes(text)
    whole = outcome(*(folder / f"whole.{side}" for side in range(len(files))), **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "SECTION_BYTES", (20, 20))
        found = outcome(*(folder / f"part-*.{side}" for side in range(len(files))), **options)
    for result in found, whole:  # A note names the shard and its own line, as later tests check.
        if isinstance(result, dict):
            result["notes"] = sorted(re.sub(PLACE, "", note) for note in result["notes"])
    assert found == whole


def write(**texts):
    for name, text in texts.items():
        Path(name.replace("_", ".")).write_bytes(text if isinstance(text, bytes) else text.encode())


def test_shards_give_the_same_links_and_model(vigne, tmp_path):
    files = write_pairs(tmp_path, cipher(120)[0])
    for file, side in zip(files, ("en", "fr"), strict=True):
        lines = Path(file).read_text().splitlines()
        write(**{f"p{n}_{side}": "\n".join(lines[10 * n : 10 * n + 10]) for n in range(12)})
    whole = vigne("align", *files, "--save-model", "whole")
    assert vigne("align", "p*.en", "p*.fr", "--save-model", "sharded") == whole
    assert "p9.en comes before p10.en" in vigne.said
    assert Path("whole").read_bytes() == Path("sharded").read_bytes()
    assert vigne("align", "p*.en", "p*.fr", "--model", "whole") == whole
    vigne("train", "p*.en", "p*.fr", "-o", "p3.fr", fails=["would overwrite"])


def test_names_of_one_length_keep_their_order_and_a_file_is_no_pattern(vigne):
    write(x09="", x0a="", x10="", **{"y[1]": "", "y1": ""})
    assert expand_pattern("x*") == ["x09", "x0a", "x10"]
    assert expand_pattern("y[1]") == []


@pytest.mark.parametrize(
    ("shards", "problem"),
    [
        ({"b_en": "a\nb\nc\n", "b_fr": "a\nb\n"}, "b.en, line 3: no such line in b.fr"),
        ({"b_en": "a\nb\n", "b_fr": b"a\n\xe9\n"}, "b.fr, line 2: not UTF-8"),
        ({"b_en": "a\n"}, "b.en: this shard has no partner in ?.fr (3 shards against 2)"),
        ({"b_fr": "a\n"}, "b.fr: this shard has no partner in ?.en"),
        ({"b_en": "a\n", "d_fr": "a\n"}, "b.en: this shard has no partner"),
    ],
)
@pytest.mark.parametrize("options", [[], ["--tokenize"]])
def test_a_mismatch_names_the_shard(vigne, shards, problem, options):
    write(a_en="one\ntwo\n", a_fr="un\ndeux\n", c_en="three\n", c_fr="trois\n", **shards)
    vigne("align", "?.en", "?.fr", "-o", "out", *options, fails=[problem])


@pytest.mark.parametrize("options", [[], ["--tokenize"]])
def test_notes_name_the_shard_and_its_line(vigne, options):
    header, long = "en\tfr\n", "w " * 5000
    write(
        p1=header + "a\tb\n" * 3,
        p2=header + "a\tb\nno tab\na\u00a0b\tc\n",
        p3=header + f"no tab\n{long}\tb\n",
    )
    links = vigne("align", "p?", "--header", "--skip-bad", "--skip-long", *options)
    assert len(links.splitlines()) == 8
    assert "bad rows skipped: 2; the first is p2, line 3" in vigne.said
    assert "the first in line 3 of p3" in vigne.said
    assert "p2, line 4: a Unicode space" in vigne.said


def test_a_note_about_every_shard_is_given_once(vigne):
    write(p1="en\tfr\na\tb\n", p2="en\tfr\nc\td\n")
    vigne("align", "p?")
    assert vigne.said.count("is taken for the header") == 1


def test_shards_must_agree_on_their_sides(vigne, cut):
    write(j1=json.dumps({"en": "a", "fr": "b"}), j2=json.dumps({"fr": "b", "en": "a"}))
    vigne("align", "j?", fails=["j2: its sides are 'fr' and 'en', but 'en' and 'fr'"])
    assert len(vigne("align", "j?", "--columns", "en,fr").splitlines()) == 2
    write(t1="en\tfr\n" + "a\tb\n" * 200, t2="cat\tchat\n" + "a\tb\n" * 200)
    vigne("align", "t?", "--header", "--columns", "1,2", fails=["t2", "the same header"])
    write(c1_csv="target,source\na,b\n", c2_csv="one,un\n")
    vigne("align", "c?.csv", fails=["c2.csv: its sides are unnamed"])


def test_two_shards_that_a_shell_has_named_are_refused(vigne):
    write(p1="a ||| b\n", p2="c ||| d\n")
    vigne("align", "p1", "p2", fails=["as a pattern in quotes"])


def test_a_pattern_without_files_is_refused(vigne):
    write(a_en="a\n", b_en="b\n")
    vigne("align", "*.en", "*.fr", fails=["*.fr: no file has such a name"])
    vigne("align", "*.de", fails=["*.de: cannot be read"])


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=40), st.integers(1, 99))
def test_chunks_start_where_the_cells_reach_a_multiple(lengths, size):
    cells = [0, *accumulate((source + 2) * (target + 2) for source, target in lengths)]
    cuts = [n for n in range(len(lengths)) if n % 7 and cells[n + 1] // size > cells[n] // size]
    with (
        Corpus([("a " * source, "b " * target) for source, target in lengths]) as corpus,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(store, "CHUNK_CELLS", (size, size))
        patch.setattr(store, "LINES_AT_ONCE", 7)
        total, chunks = get_stored(corpus).store.cut_into_chunks(Threads(2))
    assert total == cells[-1]
    assert chunks == list(starmap(range, pairwise(sorted({0, *cuts, len(lengths)}))))


def test_filter_finds_the_header_of_a_cut_file_and_refuses_shards(vigne, cut):
    text = "en\tfr\n" + "".join(f"house {n}\tmaison {n}\n" for n in range(100))
    write(p1=text)
    assert vigne("filter", "p1", "--header", "--share", "1") == text
    vigne("filter", "p?", "--header", fails=["filter each"])


def test_an_uneven_row_has_its_line_in_any_section(tmp_path, cut):
    rows = ["en\tfr\tscore", *["the house\tla maison\t1"] * 200]
    rows[150] = rows[190] = "la maison\t1"
    (path := tmp_path / "a").write_text("\n".join(rows))
    with Corpus(path, columns=("en", "fr"), threads=2) as corpus:
        assert len(list(get_stored(corpus).folder.glob("*.table"))) >= 8
        assert ["line 151: 2 columns" in note for note in corpus.notes] == [True]
