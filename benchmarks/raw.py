"""Measure whole commands on raw and on compressed text, in turns with any other vigne.

Raw text is a set's tokenised text with its punctuation put back on the words, or, for Japanese,
with its spaces taken out. Run nothing else meanwhile.
"""

import argparse
import gzip
import json
import re
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from corpora import assemble, count_lines, pairs_in, to_gold_words
from gil import sample_gil
from tables import heading, machine, row

from vigne import Aligner, evaluate
from vigne.tools.benchmark.measure import Command, measure, vigne_command

# By job: its arguments, and those of the other vigne if they differ.
JOBS = {
    "tokenised": ["align tokenised.src tokenised.trg -o links"],
    "raw": ["align raw.src raw.trg -o links", "align tokenised.src tokenised.trg -o links"],
    "offsets": ["align raw.src raw.trg --format offsets -o links", ""],
    "jsonl": ["align raw.src raw.trg --format jsonl -o links", ""],
    "gzip": ["align raw.tsv.gz -o links.gz", ""],
    "filter": ["filter raw.tsv.gz -o kept.tsv.gz", ""],
    "from-jsonl": ["align raw.jsonl -o links", ""],
    "lexicon": ["lexicon raw.src raw.trg -o lexicon.tsv", ""],
    "unspaced": ["align unspaced.src unspaced.trg --tokenize --format offsets -o links"],
}
SPACES_AT_PUNCTUATION = re.compile(r" (?=[.,;:!?%)\]]|'s\b|n't\b)|(?<=[(\[$]) |(?<=\w') ")


def write_texts(data: Path, spaced: str, unspaced: str, folder: Path) -> None:
    """Write the files that the JOBS read."""
    text = assemble(data, spaced, folder)
    for path in text.source, text.target:
        raw = SPACES_AT_PUNCTUATION.sub("", path.read_text("utf-8"))
        (folder / f"raw{path.suffix}").write_text(raw, "utf-8")
        path.rename(folder / f"tokenised{path.suffix}")
    pairs = pairs_in(folder / "raw.src", folder / "raw.trg")
    with gzip.open(folder / "raw.tsv.gz", "wt", 6, "utf-8") as file:
        file.writelines(f"{source}\t{target}\n" for source, target in pairs)
    with (folder / "raw.jsonl").open("w", encoding="utf-8") as file:
        rows = ({"source": source, "target": target} for source, target in pairs)
        file.writelines(json.dumps(one, ensure_ascii=False) + "\n" for one in rows)
    text = assemble(data, unspaced, folder)
    (folder / "unspaced.src").write_bytes(text.source.read_bytes().replace(b" ", b""))
    text.target.rename(folder / "unspaced.trg")


def measure_job(name: str, options: argparse.Namespace, folder: Path) -> Iterator[str]:
    """Yield the cells of a job's row."""
    ours, theirs = JOBS[name][0].split(), JOBS[name][-1].split()
    commands = [vigne_command(*ours, "-q")]
    if options.beside and theirs:
        commands.append(Command([*shlex.split(options.beside), *theirs, "-q"]))
    turns = [
        [measure([[command]], folder, options.threads) for command in commands]
        for _ in range(options.runs)
    ]
    yield f"{median(turn[0].wall_seconds for turn in turns):.1f}"
    yield f"{median(turn[0].cpu_seconds for turn in turns):.1f}"
    yield f"{max(turn[0].peak_mib for turn in turns):.0f}"
    yield f"{median(turn[1].cpu_seconds for turn in turns):.1f}" if commands[1:] else ""
    if options.gil:
        alone = vigne_command(*ours, "-q", "--threads", 1)
        yield f"{sample_gil(alone, folder).share:.1%}"


def measure_raw_aer(gold: Path, folder: Path) -> float:
    """Return the AER of the raw text, whose last lines are those of the `gold`."""
    lines = slice(count_lines(folder / "raw.src") - count_lines(gold), None)
    raw, tokenised = (
        pairs_in(folder / f"{name}.src", folder / f"{name}.trg", lines)
        for name in ("raw", "tokenised")
    )
    spans = Aligner.train(folder / "raw.src", folder / "raw.trg").align_offsets(raw)
    return 100 * evaluate(gold, map(to_gold_words, spans, raw, tokenised)).aer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--sets", nargs=2, default=["hansards", "kftt"], help="a spaced set and a Japanese one")
    add("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    add("--beside", metavar="COMMAND", help="another vigne, which aligns the tokenised text")
    add("--runs", type=int, default=3)
    add("--threads", type=int, default=2)
    add("--gil", action="store_true", help="run each job on one thread under py-spy too")
    add("--folder", type=Path, help="keep the texts here, and use them again")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.folder or Path(temporary)
        if not (folder / "unspaced.trg").exists():
            write_texts(options.data, options.sets[0], options.sets[1], folder)
        heading("job", "wall s", "CPU s", "peak MiB", "the other's CPU s", *["GIL"] * options.gil)
        for name in options.jobs:
            row(name, *measure_job(name, options, folder))
        if "raw" in options.jobs:
            gold = options.data / "gold" / options.sets[0].partition(":")[0] / "test.gold"
            print(f"\nThe raw text's test AER is {measure_raw_aer(gold, folder):.2f}.")


if __name__ == "__main__":
    main()
