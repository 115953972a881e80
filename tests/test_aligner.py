"""The whole pipeline, from Python."""

import random
from itertools import pairwise

import pytest
from corpora import assemble
from generated import cipher

import vigne
from vigne import Aligner, Corpus, Gold, VigneError, evaluate
from vigne.em import schedule
from vigne.runtime.workers import usable_cores, variants


def test_fifty_pairs_are_enough(tiny):
    assert evaluate(tiny.gold, vigne.align(tiny.source, tiny.target)).aer < 0.05


@pytest.mark.parametrize(
    ("name", "most", "gap"), [("cdt-daen", 0.07, 0.015), ("xlwa-enes", 0.155, 0)]
)
def test_a_real_set(data, tmp_path, name, most, gap):
    text = assemble(data, name, tmp_path)
    test = text.parts["test"]
    default, fast = (
        evaluate(test.gold, vigne.align(text.source, text.target, preset=preset), lines=test.lines)
        for preset in ("default", "fast")
    )
    assert default.aer < most
    assert default.aer < fast.aer - gap


@pytest.mark.parametrize("size", ["small", "medium", "large"])
def test_every_schedule_learns_and_gives_the_same_bytes_on_any_threads(size, monkeypatch, tmp_path):
    monkeypatch.setattr("vigne.io.corpus.store.CHUNK_CELLS", (1 << 13, 1 << 13))
    monkeypatch.setattr("vigne.runtime.workers.WORK_PER_PART", 500)
    monkeypatch.setattr(schedule, "SAMPLE", 100_000)
    if size != "small":
        monkeypatch.setattr(schedule, "WHOLE_PASSES_UP_TO", 0)
    if size == "large":
        for limit in "SMALL_CORPUS", "LARGE_CORPUS", "MOST_COUNTED":
            monkeypatch.setattr(schedule, limit, 50_000)
    pairs, truth = cipher(4000)
    outputs = set()
    with Corpus(pairs) as corpus:
        for threads in 1, 2, 5:
            aligner = Aligner.train(corpus, threads=threads)
            aligner.save(tmp_path / "model")
            for one in aligner, Aligner.load(tmp_path / "model"):
                one.write_links(corpus, tmp_path / "links", threads=threads)
                outputs.add(tuple((tmp_path / name).read_bytes() for name in ("model", "links")))
    assert len(outputs) == 1
    assert evaluate(map(Gold, truth), tmp_path / "links").aer < 0.03


@pytest.mark.parametrize("cells", [31_000_000, 10**8, 10**9, 10**12])
def test_a_large_corpus_is_counted_once_after_samples_from_all_over_it(cells):
    chunks = [range(start, start + 100) for start in range(0, 51_200, 100)]
    steps = schedule.plan(cells, chunks).steps
    batches, samples = steps[-schedule.BATCHES :], steps[: -schedule.BATCHES]
    assert sorted(lines.start for step in batches for lines in step.chunks) == [
        c.start for c in chunks
    ]
    for step in samples:
        assert all(step.chunks)
        assert step.chunks[0].start < 5000 < 45_000 < step.chunks[-1].start


def test_more_text_never_gets_less_training():
    chunks = [range(start, start + 1000) for start in range(0, 512_000, 1000)]

    def count_cells(cells):
        steps = schedule.plan(cells, chunks).steps
        return cells * sum(step.share * sum(map(len, step.chunks)) for step in steps) / 512_000

    work = [count_cells(int(10**5 * 1.2**step)) for step in range(50)]
    assert all(later > 0.99 * earlier for earlier, later in pairwise(work))


def test_each_pair_is_aligned_on_its_own(aligner, tiny):
    together = list(aligner.align(tiny.pairs))
    assert list(aligner.align(tiny.pairs[::-1])) == together[::-1]
    assert list(aligner.align([tiny.pairs[7]])) == [together[7]]


def test_swapping_the_languages_swaps_the_links(spanish):
    forward = spanish.aligner.align(spanish.corpus)
    swapped = [[(j, i) for i, j in links] for links in vigne.align(*spanish.files[::-1])]
    assert evaluate(map(Gold, forward), swapped).aer < 0.002


def test_variants_differ_only_in_a_rare_link(monkeypatch):
    """With words left out and others put in, so that many links are in doubt."""
    if len(variants()) < 2:
        pytest.skip("only one variant runs here")
    draws, (pairs, truth) = random.Random(0), cipher(1500)
    targets = [target.split() for _, target in pairs]
    noisy = [
        (
            source,
            [draws.choice(draws.choice(targets)) if draws.random() < 0.3 else w for w in words],
        )
        for (source, _), words in zip(pairs, targets, strict=True)
    ]
    fastest = vigne.align(noisy)
    assert 0.05 < evaluate(map(Gold, truth), fastest).aer < 0.4
    monkeypatch.setenv("VIGNE_SIMD", "portable")
    assert variants() == ["portable"]
    assert evaluate(map(Gold, fastest), vigne.align(noisy)).aer < 0.001


def test_unseen_words_align_by_spelling_and_position(aligner):
    pairs = [("the zebra is Vladimir .", "Владимир est le zèbre ."), ("the horse .", "le cheval .")]
    by_spelling, by_position = aligner.align(pairs)
    assert {(1, 3), (3, 0)} <= set(by_spelling)
    assert (1, 1) in by_position


@pytest.mark.parametrize("pairs", [[], [("", "")], [("a", ""), ("", "b")]])
def test_empty_sides_get_no_links(pairs):
    assert vigne.align(pairs) == [()] * len(pairs)


def test_the_longest_pair_and_the_most_lopsided(aligner, tiny):
    chosen = random.Random(0).choices([pair for pair in tiny.pairs if "wine" not in pair[0]], k=800)
    source, target = (" ".join(side).split()[:4096] for side in zip(*chosen, strict=True))
    long, lopsided = aligner.align([(source, target), (["house"], target)])
    assert len(source) == 4096
    assert len(long) > 4000
    assert {i for i, _ in lopsided} <= {0}


def test_a_dictionary_and_hints_help_before_tuning(data, spanish, tmp_path):
    folder = data / "gold" / "hansards"
    with Corpus(folder / "dev.src", folder / "dev.trg") as corpus:
        plain = Aligner.train(corpus)
        helped = plain.using(dictionary=data / "files" / "dictionary" / "freedict-eng-fra.tsv")
        before, after = (
            evaluate(folder / "dev.gold", one.align(corpus)) for one in (plain, helped)
        )
    assert after.aer < before.aer - 0.01
    test = spanish.test
    (tmp_path / "hint").write_text("\n" * test.first + test.gold.read_text())
    with Corpus(*spanish.files, hints=[tmp_path / "hint"]) as hinted:
        before, after = (
            evaluate(test.gold, spanish.aligner.align(text), lines=test.lines)
            for text in (spanish.corpus, hinted)
        )
    assert after.aer < before.aer - 0.01


@pytest.mark.parametrize("pairs", [["a b"], [("a", "b", "c")], [("a", 3)], [("a", [None])]])
def test_what_is_no_pair_is_named(pairs):
    with pytest.raises(VigneError, match="pair 0"):
        vigne.align(pairs)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, 3),
        (
            "4:cpu,cpuacct:/a",
            {"cpu/a/cpu.cfs_quota_us": "200", "cpu/a/cpu.cfs_period_us": "100"},
            2,
        ),
        ("4:cpu:/docker/x", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 8),
    ],
)
def test_a_containers_quota_limits_the_threads(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(8), raising=False)
    files = {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores
