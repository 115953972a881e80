"""What `vigne show` costs, how quick its pages are, and how bad the pairs are that come first."""

import argparse
import json
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from corpora import Text, assemble
from tables import heading, machine, row

import vigne
from vigne.runtime.workers import usable_cores
from vigne.tools.benchmark.measure import measure, vigne_command

BIG_PAGE, BOOK_PAGE = "big.html", "book.html"
BOOK_PAIRS = 10_000
OPENINGS = 5  # of a page, of which the median counts
OFFLINE = [  # Chromium's flags that keep it off the network
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]

Actions = dict[str, Callable[[Any], object]]  # by name, something to do in a Playwright page


def print_costs(text: Text, words: str, folder: Path) -> None:
    """Print the time, memory and output of each kind of job, with a saved model."""
    files, test, model = (text.source, text.target), text.parts["test"], folder / "model"
    measure([[vigne_command("train", *files, "-o", model)]], folder, usable_cores())
    gold = "--gold", test.gold, "--lines", f"{test.first}:"
    heading(f"{text.pairs:,} pairs, with a model", "CPU seconds", "MiB of memory", "KiB written")
    for job, command, output, more in [
        ("align", "align", "links", ()),
        ("a page of the worst 100", "show", "worst.html", ()),
        ("a page of the worst 100 against gold", "show", "gold.html", gold),
        ("a page of the first 2,000", "show", BIG_PAGE, ("--order", "line", "--limit", "2000")),
        (f"the translations of {words}", "show", "found", ("--find", words)),
        ("the first 100 as grids", "show", "grids", ("--grid", "--limit", "100")),
    ]:
        line = vigne_command(command, *files, "--model", model, "-o", folder / output, *more)
        cost = measure([[line]], folder, usable_cores())
        size = (folder / output).stat().st_size >> 10
        row(job, f"{cost.cpu_seconds:.1f}", f"{cost.peak_mib:.0f}", f"{size:,}")


def read_novels(data: Path) -> Iterator[dict[str, object]]:
    """Yield the rows of the TransRead novels, as their gold pairs the sentences."""
    for gold in sorted(data.glob("documents/transread-enfr/*/*.gold")):
        sides = [gold.with_suffix(end).read_text("utf-8").split("\n") for end in (".src", ".trg")]
        for group in gold.read_text("utf-8").splitlines():
            source, target = (
                " ".join(lines[int(number)] for number in re.findall(r"\d+", numbers))
                for lines, numbers in zip(sides, group.split("\t"), strict=True)
            )
            yield {"source": source, "target": target, "document": gold.stem}


def print_book_costs(data: Path, folder: Path) -> None:
    """Make the reading page of the novels, repeated up to BOOK_PAIRS, and print its size."""
    rows, book = list(islice(cycle(read_novels(data)), BOOK_PAIRS)), folder / "book.jsonl"
    book.write_text("".join(json.dumps(pair) + "\n" for pair in rows), "utf-8")
    options = "--read", "-o", folder / BOOK_PAGE
    cost = measure([[vigne_command("show", book, *options)]], folder, usable_cores())
    text_size = sum(len(f"{pair['source']}{pair['target']}".encode()) for pair in rows)
    page_size = (folder / BOOK_PAGE).stat().st_size
    heading("reading page", "CPU seconds, with training", "KiB of text", "times that size")
    figures = f"{cost.cpu_seconds:.1f}", f"{text_size >> 10:,}", f"{page_size / text_size:.2f}"
    row(f"{len(rows):,} pairs", *figures)


def print_page_times(title: str, path: Path, actions: Actions) -> None:
    """Print the median time from opening a page, and from each action, until it is drawn."""
    from playwright.sync_api import sync_playwright

    def open_page(page: Any) -> None:
        page.goto(path.as_uri())
        page.wait_for_selector("main p span")

    actions = {"open": open_page} | actions
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        runs = [list(time_actions(browser.new_page(), actions)) for _ in range(OPENINGS)]
        heading(f"{title} in Chromium {browser.version}", "wall ms", "main thread's CPU ms")
    for name, seconds in zip(actions, np.median(runs, axis=0), strict=True):
        row(name, *(f"{1000 * figure:.0f}" for figure in seconds))


def time_actions(page: Any, actions: Actions) -> Iterator[tuple[float, float]]:
    """Yield each action's wall time and the CPU time of the page's main thread."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    cpu_before = 0.0
    for action in actions.values():
        start = time.perf_counter()
        action(page)
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        wall = time.perf_counter() - start
        metrics = session.send("Performance.getMetrics")["metrics"]
        [cpu] = (metric["value"] for metric in metrics if metric["name"] == "TaskDuration")
        yield wall, cpu - cpu_before
        cpu_before = cpu
    page.close()


def rate_first_tenths(text: Text) -> list[float]:
    """Return the AER of the dev pairs, of the tenth with the lowest scores, and the least sure."""
    dev = text.parts["dev"]
    gold = dict(enumerate(vigne.read_gold(dev.gold), dev.first))
    with vigne.Corpus(text.source, text.target) as corpus:
        aligner = vigne.Aligner.train(corpus)
        links, parts = list(aligner.align(corpus)), [list(gold)]
        scores = list(vigne.score(corpus, aligner=aligner))
        parts.append(sorted(gold, key=scores.__getitem__)[: dev.count // 10])
        picture = vigne.show(
            corpus, aligner=aligner, lines=dev.lines, order="unsure", limit=dev.count // 10
        )
        parts.append([int(n) - 1 for n in re.findall(r"(?m)^line (\d+), score", str(picture))])
    return [vigne.evaluate([gold[n] for n in part], [links[n] for n in part]).aer for part in parts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--set", default="hansards:100000", help="SET:N cuts one")
    parser.add_argument("--find", default="the", metavar="WORDS")
    parser.add_argument("--book", action="store_true", help="measure the reading page instead")
    parser.add_argument("--browser", action="store_true", help="needs playwright and Chromium")
    parser.add_argument("--orders", nargs="*", default=[], metavar="SET", help="compare on these")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(machine())
        search: Actions = {"search": lambda page: page.fill("#search", options.find)}
        search["go to a match"] = lambda page: page.keyboard.press("Enter")
        if options.book:
            print_book_costs(options.data, folder)
            if options.browser:
                print_page_times(f"{BOOK_PAIRS:,} pairs to read", folder / BOOK_PAGE, search)
        else:
            print_costs(assemble(options.data, options.set, folder), options.find, folder)
            editing: Actions = {
                "order": lambda page: page.select_option("#order", "unsure"),
                **search,
                "toggle a link": lambda page: page.keyboard.press("s"),
            }
            if options.browser:
                print_page_times("2,000 pairs to correct", folder / BIG_PAGE, editing)
        if options.orders:
            heading(
                "dev AER",
                "all pairs",
                "the tenth of the lowest pair scores",
                "the least sure tenth",
            )
        for set_name in options.orders:
            rates = rate_first_tenths(assemble(options.data, set_name, folder))
            row(set_name, *(f"{100 * rate:.1f}" for rate in rates))


if __name__ == "__main__":
    main()
