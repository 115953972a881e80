"""`vigne benchmark`, with mock rivals. Nothing here depends on how long something takes."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import vigne as api
from vigne import Gold, VigneError, compare_aligners
from vigne.tools.benchmark import comparing
from vigne.tools.benchmark.rivals import EFLOMAL, GIZA, REFERENCE_CELLS, REFERENCE_PAIRS, RIVALS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="comparing needs wait4")

# Links each pair's first words, and fails on an empty side, as fast_align would.
FIRST_WORDS = """
for name in "forward", "reverse":
    open(name, "w").writelines(line.split()[0] and "0-0\\n" for line in open("src"))
"""
DIAGONAL = """
for line in open("both"):
    sides = [side.split() for side in line.split("|||")]
    print(*(f"{n}-{n}" for n in range(min(map(len, sides)))))
"""
# Links the first given word with the second generated one. MGIZA deals pairs out to its threads.
GIZA_MOCK = """
option = dict(zip(sys.argv[1::2], sys.argv[2::2]))
parts = [f".part{n:03}" for n in range(int(option.get("-ncpus", 0)))] or [""]
files = [open(f"{option['-o']}.A3.final{part}", "w") for part in parts]
for n, pair in enumerate(zip(open(option["-s"][:3]), open(option["-t"][:3]))):
    (first, *rest), generated = map(str.split, pair)
    print(
        f"# Sentence pair ({n + 1}) source length {1 + len(rest)} target length {len(generated)} "
        f"alignment score : 1\\n{' '.join(generated)}\\nNULL ({{ }}) {first} ({{ 2 }})",
        *(word + " ({ })" for word in rest),
        file=files[n % len(files)],
    )
"""
# Starts a child, as eflomal-align does, and both hold the lock until they are killed.
HANGING = """
import fcntl, time
lock = open(HERE + "/lock", "w")
fcntl.flock(lock, fcntl.LOCK_EX)
if os.fork():
    open(os.environ["TMPDIR"] + "/litter", "w")
    open(HERE + "/started", "w")
time.sleep(120)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes a Python script into the only folder that is searched for rivals."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    find = comparing.find_programs

    def only_mocks(rival, folders):
        found = find(rival, folders).items()
        return {name: path for name, path in found if tmp_path in Path(path).parents}

    def write(name, code=""):
        start = f"#!{sys.executable} -S\nimport os, sys\nHERE = {str(folder)!r}\n"
        (folder / name).write_text(f"{start}open(HERE + '/calls', 'a').write('.')\n{code}")
        (folder / name).chmod(0o755)

    monkeypatch.setattr(comparing, "find_programs", only_mocks)
    write.folder, write.calls = folder, lambda: len((folder / "calls").read_text())
    return write


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(install):
    import fcntl

    with (install.folder / "lock").open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def test_the_example_runs_alone_in_an_empty_folder(vigne, install, tiny, tmp_path):
    printed = vigne("benchmark", "--example")
    assert printed.startswith("the:la  house:maison")
    assert f"| {100 * api.evaluate(tiny.gold, api.align(tiny.pairs)).aer:.1f} " in printed
    assert "eflomal is left out: found no eflomal-align; pip install eflomal" in printed
    assert all(f"{name} is left out" in printed for name in ("GIZA++", "MGIZA", "fast_align"))
    assert list(tmp_path.iterdir()) == [install.folder]
    for packaged, path in zip(
        comparing.EXAMPLE, [tiny.source, tiny.target, tiny.gold], strict=True
    ):
        assert packaged.read_bytes() == path.read_bytes()


def test_links_are_scored_on_their_own_lines_whatever_is_cleaned_out(vigne, install, tiny):
    install("eflomal-align", FIRST_WORDS)
    unclean = [("", "x"), ("a " * 101, "b " * 101), ("a", "b " * 10)]
    Path("text").write_text("".join(f"{s}\t{t}\n" for s, t in unclean + tiny.pairs + unclean))
    printed = vigne("benchmark", "text", "--gold", tiny.gold, "--lines", "3:53", "--json", "out")
    summary = json.loads(Path("out").read_text())
    assert [summary[f"{kind}pairs"] for kind in ("", "rivals_", "compared_")] == [56, 50, 50]
    ours, theirs = summary["results"].values()
    expected = api.evaluate(tiny.gold, [[(0, 0)]] * 50).aer
    assert list(theirs["aer"].values()) == [pytest.approx(expected)] * len(theirs["aer"])
    assert ours["aer"]["none"] == api.evaluate(tiny.gold, api.align("text")[3:53]).aer
    gap = expected - ours["aer"]["none"]
    assert theirs["difference"]["value"] == pytest.approx(gap)
    assert f"is {100 * gap:.1f} points below eflomal's best: significant" in printed
    assert theirs["commands"] == ["eflomal-align -s src -t trg -f forward -r reverse"]
    assert theirs["versions"]["eflomal-align"].startswith("sha256:")
    assert summary["machine"]["cores"] == os.cpu_count()


def test_a_rival_may_win_or_tie_and_has_its_best_symmetrisation(install, tiny):
    links = api.align(tiny.pairs)
    outputs = {"forward": "0-0\n" * 50, "reverse": "".join(f"{one}\n" for one in links)}
    install("eflomal-align", f"for name, text in {outputs}.items(): open(name, 'w').write(text)")
    tie = compare_aligners(tiny.pairs, gold=list(map(Gold, links)))
    assert "0.0 points below eflomal's best: not significant" in str(tie)
    win = compare_aligners(tiny.pairs, gold=[Gold([(0, 0)])] * 50)
    result = win.results["eflomal"]
    assert (result.usual, result.aer["forward"]) == ("grow-diag-final-and", 0)
    assert result.aer[result.usual] > 0.5 > result.aer[result.best]
    assert result.difference.high < 0
    low, high = -100 * result.difference.high, -100 * result.difference.low
    assert f"above eflomal's best: significant (95% interval {low:.1f} to {high:.1f}" in str(win)


def test_both_gizas_directions_are_read_source_first(install, tiny):
    for name in {*GIZA.programs, *RIVALS["MGIZA"].programs}:
        install(name, GIZA_MOCK if name.lower() in ("giza++", "mgiza") else "")
    pairs = [("a ({ 1 }) |||", "b\u00a0c d"), *tiny.pairs]
    results = compare_aligners(pairs, gold=[Gold([(0, 1)])] * 51, threads=3).results
    for name in "GIZA++", "MGIZA":
        rates = [results[name].aer[way] for way in ("forward", "reverse", "union")]
        assert rates == [0, 1, pytest.approx(1 / 3)]
    assert results["MGIZA"].commands[-1].endswith("-ncpus 3")


def test_without_gold_it_gives_agreement(install, tiny):
    install("eflomal-align", FIRST_WORDS)
    install("fast_align", DIAGONAL)
    comparison = compare_aligners(tiny.pairs)
    diagonal = sum(min(len(side.split()) for side in pair) for pair in tiny.pairs)
    share = 2 * 50 / (50 + diagonal)
    assert comparison.results["eflomal"].agreement["fast_align"] == pytest.approx(share)
    assert f"{share:.1%}" in str(comparison)
    assert "AER" not in str(comparison)


def test_a_limit_keeps_the_gold_pairs_even_those_that_moses_would_not(install, tiny):
    install("fast_align", DIAGONAL)
    pairs, gold = [*tiny.pairs, ("a", "b " * 10), ("", "c")], [Gold([(0, 0)]), Gold([])]
    comparison = compare_aligners(pairs, gold=gold, lines=slice(50, 52), limit=7)
    assert (comparison.pairs, comparison.rivals_pairs) == (9, 8)
    assert comparison.results["fast_align"].aer["union"] == 0


def test_raw_text_is_split_for_all_and_scored_by_its_words(install):
    install("fast_align", DIAGONAL)
    pairs, gold = [("Yes, sir", "Oui monsieur !")] * 3, [Gold([(0, 0), (0, 1), (1, 2)])] * 3
    comparison = compare_aligners(pairs, gold=gold, tokenize=True)
    assert comparison.results["fast_align"].aer["forward"] == 0


@pytest.mark.parametrize(
    ("code", "failure"),
    [
        ("os.kill(os.getpid(), 11)", "fast_align crashed (Segmentation fault"),
        ("sys.exit('no \\x1b[2Jway')", "ended with status 1; it last said 'no \\x1b[2Jway'"),
        ("print('0-0')", "it wrote links for 1 pairs, not 50"),
        ("print('0-0\\n' * 51, end='')", "it wrote links for 51 pairs, not 50"),
        ("print('\\n' * 49)", "it wrote no link"),
        ("print('0-0\\n' * 49 + '0-99')", "outside the pair in line 50"),
        ("print('0-0 nan')", "forward, line 1: 'nan' is not a link"),
        ("os.unlink('reverse' if '-r' in sys.argv else 'forward')", "it wrote no file forward"),
    ],
)
def test_a_rivals_failure_costs_only_its_row(install, tiny, tmp_path, code, failure):
    install("fast_align", code)
    install("eflomal-align", FIRST_WORDS)
    comparison = compare_aligners(tiny.pairs, gold=tiny.gold, cache=tmp_path / "kept")
    assert failure in comparison.results["fast_align"].failure
    assert "| fast_align | failed |" in str(comparison)
    assert comparison.results["eflomal"].aer
    assert {path.name.split("-")[0] for path in (tmp_path / "kept").iterdir()} == {"eflomal"}


def test_a_hanging_rival_is_stopped_with_its_child(install, tiny):
    install("fast_align", HANGING)
    results = compare_aligners(tiny.pairs, timeout=1.5).results
    assert results["fast_align"].failure == "stopped at the time-out of 1.5 s"
    if (install.folder / "lock").exists():  # unless the machine was too busy to start it
        wait_for(lambda: has_ended(install))


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_leaves_nothing_running_and_keeps_what_finished(
    vigne, install, tmp_path, name
):
    install("fast_align", DIAGONAL)
    install("eflomal-align", HANGING)
    (tmp_path / "temp").mkdir()
    line = "benchmark --example --rivals fast_align,eflomal --temp-dir temp --json out"
    with subprocess.Popen(
        [sys.executable, "-m", "vigne", *line.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for((install.folder / "started").exists)
        assert not has_ended(install)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.stderr.read()
    wait_for(lambda: has_ended(install))
    assert not Path("out").exists()
    if name == "SIGINT":
        assert (process.returncode, list(Path("temp").iterdir())) == (130, [])
    assert "fast_align was not run again" in vigne("benchmark", "--example", "--rivals=fast_align")


def test_a_kept_result_serves_only_the_same_conditions(install, tiny, tmp_path):
    def run(pairs=tiny.pairs, threads=1, **options):
        found = compare_aligners(pairs, cache=tmp_path / "kept", threads=threads, **options)
        return found.results["eflomal"]

    install("eflomal-align", FIRST_WORDS)
    first, again = run(), run(gold=tiny.gold)
    assert (first.reused, again.reused, install.calls()) == (False, True, 1)
    assert (again.wall_seconds, again.measured) == (first.wall_seconds, first.measured)
    assert again.aer["union"] == pytest.approx(api.evaluate(tiny.gold, [[(0, 0)]] * 50).aer)
    for damaged in "*.json", "*.forward.gz":
        [path] = (tmp_path / "kept").glob(damaged)
        path.write_bytes(path.read_bytes()[:-9])
        assert run().failure is None
    assert install.calls() == 3
    assert not any(one.reused for one in [run(fresh=True), run(threads=2), run(tiny.pairs[::-1])])
    install("eflomal-align", FIRST_WORDS + "# another version")
    assert not run().reused


def test_a_long_wait_is_announced(vigne, install, monkeypatch):
    assert GIZA.estimate(10 * REFERENCE_PAIRS, 10 * REFERENCE_CELLS, 64) == pytest.approx(10535)
    assert EFLOMAL.estimate(4 * REFERENCE_PAIRS, 4 * REFERENCE_CELLS, 1) == pytest.approx(392)
    install("fast_align", DIAGONAL)
    monkeypatch.setattr(type(GIZA), "estimate", lambda *given: 9000)
    vigne("benchmark", "--example", "-q")
    assert "roughly 2.5 hours; to wait less, set --limit or --timeout" in vigne.said


def test_gold_that_looks_swapped_is_refused(install, tiny):
    pairs = [(f"{s} x x x x x x", f"y y y {t} z z z") for s, t in tiny.pairs]
    gold = [Gold([(j, i) for i, j in links if max(i, j) < 9]) for links in api.align(pairs)]
    with pytest.raises(VigneError, match="looks swapped"):
        compare_aligners(pairs, gold=gold)


def test_plots_name_the_aligners_that_finished(vigne, install, tiny):
    pytest.importorskip("matplotlib", reason="needs the benchmark extra")
    install("eflomal-align", FIRST_WORDS)
    install("fast_align", "sys.exit(1)")
    for gold in ["--gold", tiny.gold], []:
        vigne("benchmark", tiny.source, tiny.target, *gold, "--plot", "plot.svg")
        picture = Path("plot.svg").read_text()
        shown = [text in picture for text in (">vigne<", ">eflomal<", "fast_align", "error rate")]
        assert shown == [True, True, False, bool(gold)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rivals giza", "no rival 'giza'; choose from fast_align"),
        ("--programs nowhere", "nowhere: no such folder"),
        ("--limit 0", "--limit is 0"),
        ("--timeout nan", "--timeout is nan"),
        ("--lines 1:2", "give --gold too"),
        ("--gold gold", "say with --lines"),
        ("--gold gold --lines 0:1", "outside its pair"),
        ("--json nowhere/out", "cannot be written"),
        ("--gold gold --json gold", "would overwrite"),
        ("--plot plot.txt", "end its name in .svg"),
        ("--cache gold", "name another folder as --cache"),
        ("--preset best", "best"),
        ("--example", "not both"),
    ],
)
def test_mistakes_are_refused_before_any_rival_runs(vigne, install, tiny, options, message):
    install("fast_align", DIAGONAL)
    Path("gold").write_text("0-77\n")
    vigne("benchmark", tiny.source, tiny.target, *options.split(), fails=[message])


def test_vigne_may_find_no_link(install):
    assert compare_aligners([("the house is small .", "la maison est petite .")]).pairs == 1


def test_a_corpus_with_nothing_to_align_is_refused(install):
    for pairs in [], [("", "a")]:
        with pytest.raises(VigneError, match="no pair"):
            compare_aligners(pairs)
