"""The comparison from end to end."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Unpack

from vigne.io.corpus.parallel_reader import Source
from vigne.io.corpus.stored import Pairs, open_reader, store_corpus
from vigne.io.formats.output import check_outputs, write_all
from vigne.io.links.alignment import Gold
from vigne.options import ReadOptions
from vigne.runtime.errors import Message, Option, StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.ragged import writing_in
from vigne.tools.benchmark.plot import check_plot, write_plot
from vigne.tools.benchmark.report import Comparison
from vigne.tools.benchmark.results import Machine
from vigne.tools.benchmark.rivals import RIVALS, USUAL_RIVALS, Programs, Rival, find_programs
from vigne.tools.benchmark.running import Runner
from vigne.tools.benchmark.scoring import scored, word_links
from vigne.tools.benchmark.workload import Workload
from vigne.tuning.evaluation.gold import GoldSet
from vigne.weights import Weights

# The source, the target and the gold of the small example.
EXAMPLE = [Path(__file__).parent / "example" / f"tiny.{end}" for end in ("en", "fr", "gold")]


def compare_aligners(
    source: Pairs,
    target: Source | None = None,
    *,
    gold: StrPath | Iterable[Gold] | None = None,
    lines: slice | None = None,
    rivals: Sequence[str] | None = None,
    programs: Sequence[StrPath] = (),
    preset: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    runs: int = 1,
    cache: StrPath | None = None,
    fresh: bool = False,
    json: StrPath | None = None,
    plot: StrPath | None = None,
    threads: int | None = None,
    progress: bool = False,
    **reading: Unpack[ReadOptions],
) -> Comparison:
    """Run vigne and the installed rivals on a corpus, each on the same `threads` cores.

    gold, lines  gold links and the lines that they are about, for the AER
    rivals       by default fast_align, eflomal, MGIZA and GIZA++
    programs     folders to search for their programs before PATH
    limit        use only so many first pairs, and the gold's
    timeout      seconds after which a rival is stopped
    runs         how often to time vigne, with its `preset`; the median run counts
    cache        a folder that keeps finished rivals' results; `fresh` replaces those
    json, plot   files to write

    A rival that fails has a `failure` in its result, and the others go on.
    """
    if os.name != "posix":
        raise VigneError("comparing aligners needs Linux or macOS; on Windows, run it under WSL")
    _check_options(gold, lines, preset, reading, limit=limit, timeout=timeout, runs=runs)
    execution, text = Execution(threads, None, progress), open_reader(source, target, reading)
    installed, missing = _find_rivals(USUAL_RIVALS if rivals is None else rivals, programs)
    check_outputs(
        [json, plot], [*text.inputs, gold if isinstance(gold, str | os.PathLike) else None]
    )
    if plot is not None:
        check_plot(plot)
    gold_set = None if gold is None else GoldSet.of(gold)

    with store_corpus(text, execution) as split:
        corpus = split.as_listed(execution)
        token_spans = gold_set.read_batch(corpus, lines).token_spans if gold_set else ()
        gold_lines = gold_set.lines_in(corpus.names[0], len(corpus), lines) if gold_set else None
        workload = Workload(corpus, gold_lines, limit)
        if len(workload.lines) < len(corpus):
            execution.say(f"using {len(workload.lines):,} of them")
        with (
            writing_in(corpus.folder.parent),
            tempfile.TemporaryDirectory(dir=corpus.folder, ignore_cleanup_errors=True) as folder,
        ):
            kept = None if cache is None else Path(cache)
            runner = Runner(workload, Path(folder), execution, timeout, kept, fresh)
            reused = {rival: runner.reused(rival, installed[rival]) for rival in installed}
            runner.announce([rival for rival in installed if not reused[rival]])
            outcomes = [runner.run_vigne(preset, runs)]
            if gold_set:
                gold_set.check_against(word_links(outcomes[0].links[0], token_spans))
            outcomes += [
                reused[rival] or runner.run_rival(rival, installed[rival]) for rival in installed
            ]

    comparison = Comparison(
        corpus=list(dict.fromkeys(map(str, text.names))),
        pairs=len(workload.lines),
        rivals_pairs=len(workload.clean_lines),
        compared_pairs=len(workload.compared_lines),
        threads=execution.pool.count,
        machine=Machine.this(),
        results=scored(outcomes, gold_set, token_spans),
        missing=missing,
    )
    if json is not None:
        write_all(json, [comparison.to_json().encode()])
    if plot is not None:
        write_plot(comparison, plot)
    return comparison


def _check_options(
    gold: object,
    lines: slice | None,
    preset: str | None,
    reading: ReadOptions,
    **amounts: float | None,
) -> None:
    for name, amount in amounts.items():
        if amount is not None and not amount > 0:
            raise VigneError(Message("{} is {}; give more than 0", Option(name), amount))
    if gold is None and lines is not None:
        raise VigneError(Message("{lines} says which lines have gold links; give {gold} too"))
    if preset is not None:
        Weights.preset(preset)
    unused = [
        name for name in ("hints", "pin", "source_parse", "target_parse") if reading.get(name)
    ]
    if unused:
        raise VigneError(Message("{} has no effect on a comparison", Option(unused[0])))


def _find_rivals(
    names: Sequence[str], folders: Sequence[StrPath]
) -> tuple[dict[Rival, Programs], dict[str, str]]:
    """Return the programs of each rival that has them all, and how to get each of the others."""
    names = [names] if isinstance(names, str) else names
    folders = [folders] if isinstance(folders, str | os.PathLike) else folders
    wanted = {name.lower(): name for name in names}
    for unknown in wanted.keys() - map(str.lower, RIVALS):
        raise VigneError(f"there is no rival {wanted[unknown]!r}; choose from {', '.join(RIVALS)}")
    for folder in folders:
        if not Path(folder).is_dir():
            raise VigneError(
                Message("{}: no such folder; give {programs} one with programs", folder)
            )
    installed, missing = {}, {}
    for rival in (rival for name, rival in RIVALS.items() if name.lower() in wanted):
        paths = find_programs(rival, folders)
        if lacking := [name for name in rival.programs if name not in paths]:
            missing[rival.name] = f"found no {', '.join(lacking)}; {rival.how_to_get}"
        else:
            installed[rival] = paths
    return installed, missing
