"""What `vigne show` costs, how quick its page is, and how bad the pairs are that it puts first."""

import argparse
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from corpora import Text, assemble
from tables import heading, machine, row

import vigne
from vigne.runtime.cores import usable_cores
from vigne.tools.benchmark.measure import measure, vigne_command

BIG_PAGE = "big.html"


def costs(text: Text, words: str, folder: Path) -> None:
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


def page_times(path: Path, words: str) -> None:
    """The CPU time of the page's main thread, from each action until its result is drawn."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        before = 0.0
        actions: dict[str, Callable[[], object]] = {
            "open": lambda: page.goto(path.as_uri()),
            "order by doubt": lambda: page.select_option("#order", "unsure"),
            "search": lambda: page.fill("#search", words),
            "go to a pair": lambda: page.keyboard.press("Enter"),
            "toggle a link": lambda: page.keyboard.press("s"),
            "undo": lambda: page.keyboard.press("Control+z"),
        }
        heading(f"2,000 pairs in Chromium {browser.version}", "CPU milliseconds")
        for name, action in actions.items():
            action()
            page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
            metrics = session.send("Performance.getMetrics")["metrics"]
            [seconds] = (one["value"] for one in metrics if one["name"] == "TaskDuration")
            row(name, f"{1000 * (seconds - before):.0f}")
            before = seconds


def first_tenths(text: Text) -> list[float]:
    """The AER of the dev pairs, of the tenth with the lowest scores, and of the least sure."""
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
    parser.add_argument("--browser", action="store_true", help="needs playwright and Chromium")
    parser.add_argument("--orders", nargs="*", default=[], metavar="SET", help="compare on these")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(machine())
        costs(assemble(options.data, options.set, folder), options.find, folder)
        if options.browser:
            page_times(folder / BIG_PAGE, options.find)
        if options.orders:
            heading(
                "dev AER",
                "all pairs",
                "the tenth of the lowest pair scores",
                "the least sure tenth",
            )
        for one in options.orders:
            rates = first_tenths(assemble(options.data, one, folder))
            row(one, *(f"{100 * rate:.1f}" for rate in rates))


if __name__ == "__main__":
    main()
