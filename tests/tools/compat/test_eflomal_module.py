"""`from vigne import eflomal`, called as OpusFilter and Mozilla's translation pipeline call it."""

import io
import multiprocessing
import sys
from pathlib import Path
from tempfile import NamedTemporaryFile

import pytest

from vigne import VigneError, eflomal, evaluate, read_links


def sides(pairs):
    return [iter([f"{pair[side]}\n" for pair in pairs]) for side in (0, 1)]


@pytest.fixture(scope="module")
def priors(tiny):
    text = io.StringIO()
    eflomal.write_priors(text, *eflomal.calculate_priors(*sides(tiny.pairs), [], []))
    return text.getvalue()


def align_part(source, target, name, priors_path):
    with open(source) as sources, open(target) as targets, open(priors_path) as priors:  # noqa: PTH123
        eflomal.Aligner().align(
            sources,
            targets,
            links_filename_fwd=f"{name}.fwd",
            links_filename_rev=f"{name}.rev",
            priors_input=priors,
            quiet=False,
            use_gdb=False,
        )


def test_links_are_those_of_the_command(vigne, tiny):
    eflomal.Aligner(model=3, n_samplers=1).align(*sides(tiny.pairs), "fwd", Path("rev"))
    for flag, name in ("-f", "fwd"), ("-r", "rev"):
        assert (
            vigne("eflomal", "-s", tiny.source, "-t", tiny.target, flag, "-")
            == Path(name).read_text()
        )
        assert evaluate(tiny.gold, name).aer < 0.1


def test_priors_serve_a_pool_of_processes_and_the_command(vigne, priors):
    Path("priors").write_text(priors)
    Path("s").write_text("the red house\n\n")
    Path("t").write_text("la maison rouge\nx\n")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(align_part, ("s", "t", "part", "priors"))
    assert list(map(str, read_links("part.rev"))) == ["0-0 1-2 2-1", ""]
    assert vigne("eflomal", "-s", "s", "-t", "t", "-p", "priors", "-r", "-") == "0-0 1-2 2-1\n\n"


def test_scores_reach_open_files_and_are_below_0_for_translations(tiny, priors):
    pairs = [tiny.pairs[0], (tiny.pairs[0][0], tiny.pairs[2][1]), ("a", ""), ("a " * 5000, "b")]
    with NamedTemporaryFile("w+") as forward, NamedTemporaryFile("w+") as reverse:
        eflomal.Aligner().align(
            *sides(pairs),
            scores_filename_fwd=forward.name,
            scores_filename_rev=reverse.name,
            priors_input=io.StringIO(priors),
        )
        for file in forward, reverse:
            right, wrong, empty, too_long = map(float, file)
            assert right < 0 < wrong <= empty == too_long


@pytest.mark.parametrize("has_priors", [False, True])
def test_no_text_gives_empty_files(tmp_path, priors, has_priors):
    given = io.StringIO(priors) if has_priors else None
    eflomal.Aligner().align([], [], tmp_path / "f", None, tmp_path / "F", priors_input=given)
    assert (tmp_path / "f").read_text() == (tmp_path / "F").read_text() == ""


def test_opusfilters_own_filter_runs_on_it(tiny, tmp_path, monkeypatch):
    word_alignment = pytest.importorskip("opusfilter.word_alignment")
    monkeypatch.setitem(sys.modules, "eflomal", eflomal)
    word_alignment.make_priors(str(tiny.source), str(tiny.target), str(tmp_path / "priors"))
    word_filter = word_alignment.WordAlignFilter(priors="priors", workdir=str(tmp_path))
    wrong = tiny.pairs[0][0], tiny.pairs[2][1]
    assert list(word_filter.filter([tiny.pairs[0], wrong])) == [tiny.pairs[0]]


def test_mistakes(tmp_path, priors):
    output = tmp_path / "links"
    for text, message in [
        ("LEX\ta\tb\t1\n", "eflomal's priors"),
        ("", "not priors that vigne wrote"),
        (priors.replace("A", "?", 9), "not priors|damaged"),
        (priors[:-9] + "?\n", "damaged"),
        (priors[: priors.rindex("\n", 0, -1)], "priors_input: "),
    ]:
        with pytest.raises(VigneError, match=message):
            eflomal.Aligner().align(["a"], ["b"], output, priors_input=io.StringIO(text))
    with pytest.raises(VigneError, match="the target ends after 1"):
        eflomal.Aligner().align(["a", "b"], ["c"], output)
    with pytest.raises(VigneError, match="would overwrite"):
        eflomal.Aligner().align(["a"], ["c"], output, output)
    assert not output.exists()


def test_sides_that_share_a_file_are_not_paired_with_each_other(tiny, tmp_path):
    lines = [f"{source} ||| {target}\n" for source, target in tiny.pairs]
    file = iter(lines)
    halves = [eflomal.sentences_from_joint_file(file, side) for side in (0, 1)]
    with pytest.raises(VigneError, match="the target ends after 0"):
        eflomal.Aligner().align(*halves, tmp_path / "links")
    with pytest.raises(VigneError, match="both sides are one iterator"):
        eflomal.Aligner().align(*[iter(lines)] * 2, tmp_path / "links")


def test_priors_may_be_a_path(tiny, tmp_path, priors):
    (tmp_path / "priors").write_text(priors)
    for name, given in ("one", tmp_path / "priors"), ("other", io.StringIO(priors)):
        eflomal.Aligner().align(*sides(tiny.pairs[:3]), tmp_path / name, priors_input=given)
    assert "0-0" in (tmp_path / "one").read_text() == (tmp_path / "other").read_text()


def test_a_joint_file_is_split_at_spaced_bars():
    lines = ["a|||b ||| c\n", "||| d\n"]
    assert list(eflomal.sentences_from_joint_file(lines)) == [("a|||b", "c"), ("", "d")]
    assert list(eflomal.sentences_from_joint_file(lines, 1)) == ["c", "d"]
    with pytest.raises(VigneError, match="line 3: not a pair"):
        list(eflomal.sentences_from_joint_file([*lines, "a b\n"]))
