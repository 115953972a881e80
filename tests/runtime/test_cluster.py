"""A real scheduler and real worker processes, on loopback."""

import contextlib
import functools
import gzip
import os
import signal
import sys
from pathlib import Path

import pytest
from generated import cipher, write_pairs

from vigne import Aligner, Corpus, VigneError, write_links
from vigne.em import schedule
from vigne.em.tallies import Totals
from vigne.runtime.cluster import Cluster

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
pytest.importorskip("cloudpickle").register_pickle_by_value(sys.modules[__name__])


@pytest.fixture(autouse=True)
def short_waits():
    """Dask would try for 30 seconds to reach each process that a test has killed."""
    with pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "5s"}):
        yield


@pytest.fixture
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr("vigne.io.corpus.store.CHUNK_CELLS", (1 << 13, 1 << 13))
    monkeypatch.setattr("vigne.io.corpus.stored.LINES_AT_ONCE", 0)
    monkeypatch.setattr("vigne.io.formats.sections.SECTION_BYTES", (4000, 4000))
    monkeypatch.setattr("vigne.decode.output.writing.STRIPE_BYTES", 4096)
    return write_pairs(tmp_path, cipher(2000)[0])


def test_a_cluster_gives_the_same_bytes(vigne, client, files, monkeypatch):
    monkeypatch.setattr(schedule, "SAMPLE", (50_000, 50_000))
    for small in schedule.SMALL_CORPUS, 0:
        monkeypatch.setattr(schedule, "SMALL_CORPUS", small)
        here = vigne("align", *files, "--save-model", "here")
        there = vigne(
            "align", *files, "--save-model", "there", "--scheduler", client.scheduler.address
        )
        assert here == there
        assert Path("here").read_bytes() == Path("there").read_bytes()
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_the_workers_read_sum_and_write(vigne, client, files, tmp_path, monkeypatch):
    """The client cannot, once the single machine has given its answer."""
    for file, side in zip(files, ("en", "fr"), strict=True):
        lines = Path(file).read_bytes().splitlines(keepends=True)
        Path(f"1.{side}").write_bytes(b"".join(lines[:1500]))
        Path(f"2.{side}").write_bytes(gzip.compress(b"".join(lines[1500:])))
    ways = [], ["--tokenize", "--skip-bad", "--format", "jsonl"]
    here = [vigne("align", *files, *way, "--save-model", f"here{len(way)}") for way in ways]
    for name in "io.corpus.tokens.Tokenizer.block", "decode.output.writing._Copying.__call__":
        monkeypatch.setattr(f"vigne.{name}", None)
    monkeypatch.setattr("vigne.decode.output.writing.write_text", None)
    monkeypatch.setattr(Totals, "add", None)
    for way, links in zip(ways, here, strict=True):
        outputs = "-o", "links", "--save-model", "there"
        vigne("align", "?.en", "?.fr", *way, *outputs, "--scheduler", client.scheduler.address)
        assert Path("links").read_text() == links
        assert Path("there").read_bytes() == Path(f"here{len(way)}").read_bytes()
    Aligner.load("here0").write_links(files[0], "again", target=files[1], client=client)
    assert Path("again").read_text() == here[0]

    Path("2.fr").write_bytes(b"a\n\xff\n" + b"b\n" * 498)
    where = "--scheduler", client.scheduler.address
    vigne("align", "?.en", "?.fr", *where, "-o", "new", fails=["2.fr, line 2", "--encoding"])


def test_the_client_stands_in_where_workers_cannot(vigne, client, files):
    def blind():
        from vigne.runtime import cluster

        cluster._stamps = lambda paths: [None] * len(paths)

    here, where = vigne("align", *files), ("--scheduler", client.scheduler.address)
    vigne("align", *files, *where, "-o", "links.gz")
    assert gzip.decompress(Path("links.gz").read_bytes()).decode() == here
    client.run(blind, workers=[next(iter(client.nthreads()))])
    vigne("align", *files, *where, "-o", "links")
    assert vigne.said.count("not every worker sees") == 2
    assert Path("links").read_text() == here


def sabotage(names, folder, how):
    """On a worker: each of these functions fails once in the cluster, after doing its work."""
    import pkgutil

    def wrapped(name, function):
        @functools.wraps(function)
        def failing(*arguments):
            result = function(*arguments)
            with contextlib.suppress(FileExistsError):
                (folder / name).touch(exist_ok=False)
                if how == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                raise VigneError("no room")
            return result

        return failing

    for name in names:
        owner, _, member = name.rpartition(".")
        owner = pkgutil.resolve_name(f"vigne.{owner}")
        setattr(owner, member, wrapped(name, getattr(owner, member)))


STAGES = [
    "io.corpus.parts._Task.__call__",
    "training._Counting.__call__",
    "em.tallies.Totals.merge",
    "decode.batches._Decoding.__call__",
    "decode.output.writing._Copying.__call__",
]


def test_killed_workers_change_nothing(client, files, tmp_path):
    client.register_worker_callbacks(functools.partial(sabotage, STAGES, tmp_path, "kill"))
    for name, how in ("here", {}), ("there", {"client": client}):
        model = tmp_path / f"{name}.model"
        write_links(files[0], tmp_path / name, target=files[1], save_model=model, **how)
    assert all((tmp_path / stage).exists() for stage in STAGES)
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()
    assert (tmp_path / "here.model").read_bytes() == (tmp_path / "there.model").read_bytes()


def test_a_failed_task_leaves_the_old_output(vigne, client, files, tmp_path_factory):
    client.run(sabotage, STAGES, tmp_path_factory.mktemp("failures"), "raise")
    Path("links").write_text("old")
    where = "--scheduler", client.scheduler.address, "--temp-dir", "."
    for _ in STAGES:
        vigne("align", *files, *where, "-o", "links", fails=["no room"])
        assert Path("links").read_text() == "old"


def test_all_workers_use_the_variant_that_all_can_run(client, files, tmp_path, monkeypatch):
    one = next(iter(client.nthreads()))
    client.run(lambda: os.environ.update(VIGNE_SIMD="portable"), workers=[one])
    assert Cluster(client, tmp_path).variant == "portable"
    with Corpus(*files) as corpus:
        Aligner.train(corpus, client=client).save(tmp_path / "there")
        monkeypatch.setenv("VIGNE_SIMD", "portable")
        Aligner.train(corpus).save(tmp_path / "here")
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()
    with pytest.raises(VigneError, match=r"cannot see .* temp_dir="):
        Cluster(client, tmp_path / "not mounted")


def test_a_scheduler_that_has_gone_is_reported(vigne, files, monkeypatch):
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
    monkeypatch.setattr("vigne.runtime.cluster.SECONDS_TO_CONNECT", 0.5)
    vigne("align", *files, "--scheduler", address, "-o", "out", fails=[address, "dask scheduler"])


def test_a_worker_with_another_numpy_is_named(client, tmp_path):
    client.run(lambda: setattr(sys.modules["numpy"], "__version__", "0.9"))
    with pytest.raises(VigneError, match=r"worker tcp\S+ has NumPy 0\.9"):
        Cluster(client, tmp_path)


@pytest.mark.parametrize(
    ("victim", "message"), [("worker", "had no worker"), ("scheduler", "scheduler is lost")]
)
def test_losing_the_only_worker_or_the_scheduler_ends_the_job(
    tmp_path, monkeypatch, victim, message
):
    monkeypatch.setattr("vigne.runtime.cluster.SECONDS_BETWEEN_CHECKS", 0.1)
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
        ) as local,
        distributed.Client(local.scheduler_address, set_as_default=False, timeout=5) as client,
    ):
        cluster = Cluster(client, tmp_path)
        monkeypatch.setattr("vigne.runtime.cluster.SECONDS_FOR_A_WORKER", 0.3)
        results = cluster.map(abs, range(1000))
        assert next(results) == 0
        local.sync((local.workers[0] if victim == "worker" else local.scheduler).close)
        with pytest.raises(VigneError, match=message):
            list(results)
