"""Phrase tables and lexicons: against the paper, a slow twin, and a real run of Moses."""

import gzip
import tempfile
from collections import Counter, defaultdict
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
import pytest
from generated import pairs, write_pairs
from hypothesis import given
from hypothesis import strategies as st

import vigne as package
from vigne import pipeline
from vigne.decode.batches import LinkedBatch
from vigne.io.links.probabilities import LinkProbabilities
from vigne.runtime.ragged import RaggedArray
from vigne.tools.extract import spill


def parsed(text):
    rows = (line.removesuffix(" |||").split(" ||| ") for line in text.splitlines())
    return {
        (source, target): (list(map(float, f"{scores} {counts}".split())), links)
        for source, target, scores, links, counts in rows
    }


def table_of(some_pairs, matrices, **limits):
    """The phrase table and the lexicon under given matrices."""

    def decode(text, finish, stage):
        aligned = LinkedBatch(text.corpus.words, text.corpus.whole(), None)
        cells = RaggedArray.from_lists(np.argwhere(matrix).ravel().tolist() for matrix in matrices)
        values = np.concatenate([matrix[matrix > 0] for matrix in matrices], dtype=np.float32)
        aligned.matrices = LinkProbabilities(cells, values, values > 0.5)
        yield finish(aligned)

    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as folder:
        patch.setattr(pipeline.LinkedCorpus, "map", decode)
        patch.setattr(spill, "GROUP_CELLS", 300)
        blank, path = [[]] * len(matrices), Path(folder) / "table"
        package.write_phrases(some_pairs, path, links=blank, threads=1, **limits)
        return path.read_text(), package.lexicon(some_pairs, links=blank, threads=1)


def test_the_papers_example(tmp_path):
    matrix = np.zeros((4, 6))
    matrix[[0, 2, 3, 1, 1, 2, 3], [3, 5, 1, 2, 4, 4, 2]] = 1, 1, 1, 0.6, 0.4, 0.4, 0.4
    pair = "zhongguo de jingji fazhan", "the development of China 's economy"
    text, lexicon = table_of([pair], [matrix], min_count=0.01)
    counts = {t: row[0][-1] for (s, t), row in parsed(text).items() if s == "zhongguo de"}
    expected = {"of China": 0.36, "of China 's": 0.36, "China 's": 0.24, "China": 0.24}
    assert counts == pytest.approx(expected)
    lexicon.save(tmp_path / "lex", format="moses")
    lines = (tmp_path / "lex.f2e").read_text().splitlines()
    given_de = {line.split()[0]: float(line.split()[2]) for line in lines if " de " in line}
    assert given_de == pytest.approx(
        {"of": 0.6 / 1.24, "'s": 0.4 / 1.24, "NULL": 0.24 / 1.24}, 1e-4
    )


def slow_table(some_pairs, matrices, longest, least):
    words, counts, weights = Counter(), Counter(), defaultdict(lambda: np.zeros(2))
    for (source, target), p in zip(some_pairs, matrices, strict=True):
        for (i, f), (j, e) in product(enumerate(source), enumerate(target)):
            words[f, e] += p[i, j]
            words[f, None] += prod(1 - p[i]) / len(target)
            words[None, e] += prod(1 - p[:, j]) / len(source)

    def lexical(generated, others, p, side):
        def w(word, other):
            total = sum(count for key, count in words.items() if key[1 - side] == other)
            return words[(other, word) if side else (word, other)] / (total or 1)

        return prod(
            np.mean([w(word, others[n]) * row[n] for n in np.flatnonzero(row)] or 0)
            + w(word, None) * prod(1 - row)
            for word, row in zip(generated, p, strict=True)
        )

    for pair, p in zip(some_pairs, matrices, strict=True):
        spans = (
            [slice(a, b) for b in range(len(side) + 1) for a in range(max(b - longest, 0), b)]
            for side in pair
        )
        for rows, columns in product(*spans):
            touched = np.zeros(p.shape, int)
            touched[rows] += 1
            touched[:, columns] += 1
            count = (1 - prod(1 - p[touched == 2])) * prod(1 - p[touched == 1])
            if count >= least:
                f, e, inner = pair[0][rows], pair[1][columns], p[rows, columns]
                key = " ".join(f), " ".join(e)
                counts[key] += count
                both = lexical(f, e, inner, 0), lexical(e, f, inner.T, 1)
                weights[key] = np.maximum(weights[key], both)
    table = {}
    for key, count in counts.items():
        f, e = (sum(c for k, c in counts.items() if k[side] == key[side]) for side in (0, 1))
        table[key] = [count / e, weights[key][0], count / f, weights[key][1], e, f, count]
    return table


@given(st.lists(pairs(5), min_size=1, max_size=3), st.integers(1, 4), st.integers(0, 999))
def test_the_table_follows_the_formulas(some_pairs, longest, seed):
    random, values = np.random.default_rng(seed), [0] * 7 + [0.25, 0.5, 0.75, 1]
    matrices = [random.choice(values, (len(s), len(t))) for s, t in some_pairs]
    text, _ = table_of(some_pairs, matrices, max_length=longest, min_count=0.01)
    expected = slow_table(some_pairs, matrices, longest, 0.01)
    assert text.splitlines() == sorted(text.splitlines())
    assert parsed(text).keys() == expected.keys()
    for key, (numbers, _) in parsed(text).items():
        assert numbers == pytest.approx(expected[key], rel=5e-3)


@pytest.fixture
def moses(data):
    folder = data / "files" / "moses-run"
    text = [folder / f"train-data-clean.{end}" for end in ("fr", "en")]
    return folder, [*text, "--links", folder / "aligned.grow-diag-final-and"]


def test_the_phrase_table_is_that_of_moses(vigne, moses):
    folder, arguments = moses
    ours = parsed(vigne("phrases", *arguments))
    theirs = parsed(gzip.decompress((folder / "phrase-table.gz").read_bytes()).decode())
    assert list(ours) == list(theirs)
    assert len(ours) == 41_320
    found, expected = (np.array([row for row, _ in one.values()]) for one in (ours, theirs))
    np.testing.assert_array_equal(found[:, 4:], expected[:, 4:])
    np.testing.assert_allclose(found[:, [0, 2]], expected[:, [0, 2]], rtol=1e-5)
    once = found[:, 6] == 1
    np.testing.assert_allclose(found[once], expected[once], rtol=1e-3)
    assert np.all(found >= expected * 0.999)  # several inner alignments: we keep the highest
    assert np.mean(np.isclose(found, expected, rtol=1e-3)[~once].all(axis=1)) > 0.9
    assert all(ours[key][1] == theirs[key][1] for key in ours if ours[key][0][6] == 1)


def test_the_lexicons_are_those_of_moses(vigne, moses):
    folder, arguments = moses
    vigne("lexicon", *arguments, "--format", "moses", "-o", "lex")
    for name in "lex.f2e", "lex.e2f":
        ours, theirs = (
            sorted(path.read_bytes().splitlines()) for path in (Path(name), folder / name)
        )
        assert ours == theirs
    assert vigne("lexicon", *arguments, "--format", "marian") == Path("lex.f2e").read_text("utf-8")


def test_a_readable_lexicon_serves_as_a_dictionary(vigne, tiny, aligner):
    vigne("lexicon", tiny.source, tiny.target, "-o", "words")
    rows = [line.split("\t") for line in Path("words").read_text("utf-8").splitlines()]
    entries = list(package.lexicon(tiny.pairs, aligner=aligner))
    assert [tuple(row[:2]) for row in rows] == [entry[:2] for entry in entries]
    assert next(one for one in entries if one.source == "house").target == "maison"
    assert vigne("align", tiny.source, tiny.target, "--dictionary", "words").count("\n") == 50


def test_threads_change_nothing_and_bars_are_escaped(vigne, tiny, tmp_path):
    files = write_pairs(tmp_path, [*tiny.pairs, ("a|b |||", "a|b |||"), ("", "x")])
    table = vigne("phrases", *files, "--threads", 1)
    assert table == vigne("phrases", *files, "--threads", 3)
    assert ("a&#124;b", "a&#124;b") in parsed(table)


def test_bad_input_and_no_input(vigne, tiny, model):
    files = tiny.source, tiny.target, "-o", "table"
    Path("links").write_text("0-0\n" * 49 + "0-99\n")
    Path("empty").write_text("")
    vigne("phrases", *files, "--links", "links", fails=["links, line 50", "outside"])
    vigne("phrases", *files, "--links", "links", "--model", model, fails=["--model has no effect"])
    vigne("phrases", *files, "--max-length", 17, fails=["1 to 16"])
    vigne("lexicon", *files[:2], "--format", "moses", fails=["two files"])
    assert [vigne(command, "empty") for command in ("phrases", "lexicon", "score")] == [""] * 3
