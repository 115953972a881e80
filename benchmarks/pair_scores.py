"""Does the pair score tell translations from real noise, and from damage?"""

import argparse
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from corpora import assemble, pairs_in, pairs_of
from noise import COLUMNS, DAMAGES, Pairs, Scores, area, crawls, damaged, figures
from tables import heading, row

from vigne import Aligner, VigneWarning, score
from vigne.decode.pair_scores import THRESHOLD


def scores_of(pairs: Pairs, **options: Any) -> Scores:
    return np.array(list(score(pairs, **options)))


def on_crawls(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """Each is trained on by itself."""
    found = crawls(options.data, options.part)
    scores = [scores_of(crawl.pairs, tokenize=True, **system) for crawl in found.values()]
    labels = [crawl.labels for crawl in found.values()]
    heading("crawl", *COLUMNS)
    for name, own, some in zip(found, labels, scores, strict=True):
        row(name, *figures([own], [some]))
    for threshold in THRESHOLD, 0.3, 0.7, 0.8:
        row(f"mean at {threshold}", *figures(labels, scores, threshold))
    row("Bicleaner's column", figures(labels, [one.bicleaner for one in found.values()])[0], *"   ")


def with_clean_text(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """English-French, with and without the text of --set."""
    crawl = crawls(options.data, options.part)["enfr"]
    clean = Aligner.train(sound_pairs(options), tokenize=True, **system)
    heading("trained on", *COLUMNS)
    for name, aligner in {
        "the crawl": Aligner.train(crawl.pairs, tokenize=True, **system),
        "clean text": clean,
        "clean text, and then the crawl": clean.train_more(crawl.pairs, tokenize=True),
    }.items():
        scores = scores_of(crawl.pairs, aligner=aligner, tokenize=True)
        row(name, *figures([crawl.labels], [scores]))


def on_news(options: argparse.Namespace, system: dict[str, Any]) -> None:
    heading("news", "kept")
    english = options.data / "news" / "eng.txt"
    for path in sorted(set(english.parent.glob("*.txt")) - {english}):
        scores = scores_of(pairs_in(english, path, slice(options.news)), tokenize=True, **system)
        row(path.stem, f"{np.mean(scores >= THRESHOLD):.1%}")


def on_damage(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """A tenth of --set is damaged, and then it is trained on."""
    heading("damage", "area", "damaged pairs dropped", "others kept", "eflomal's area")
    sound = sound_pairs(options)
    for kind, damage in enumerate(DAMAGES):
        pairs, is_damaged = damaged(sound, [kind])
        scores, rival = scores_of(pairs, **system), ""
        if shutil.which("eflomal-align") and not options.alone:
            theirs = eflomal_scores(pairs)
            rival = f"{area(theirs[~is_damaged], theirs[is_damaged]):.3f}"
        good, bad = scores[~is_damaged], scores[is_damaged]
        shares = f"{np.mean(bad < THRESHOLD):.1%}", f"{np.mean(good >= THRESHOLD):.1%}"
        row(damage, f"{area(good, bad):.3f}", *shares, rival)


def sound_pairs(options: argparse.Namespace) -> Pairs:
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(options.data, options.set, Path(folder))
        return pairs_of(text, slice(text.parts["dev"].first))


def eflomal_scores(pairs: Pairs) -> Scores:
    """Minus the mean of its two directions' costs."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in zip("st", zip(*pairs, strict=True), strict=True):
            text = "".join(" ".join(one.split()) + "\n" for one in lines)
            Path(folder, name).write_text(text, "utf-8")
        command = ["eflomal-align", "-s", "s", "-t", "t", "-F", "F", "-R", "R", "--overwrite"]
        subprocess.run(command, cwd=folder, check=True)
        costs = np.loadtxt(Path(folder, "F")) + np.loadtxt(Path(folder, "R"))
    return -np.nan_to_num(costs, nan=np.inf)


TABLES = {"crawls": on_crawls, "clean": with_clean_text, "news": on_news, "damage": on_damage}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    add("--part", choices=["dev", "test"], default="test", help="of the crawls")
    add("--set", default="hansards:100000", help="the clean text; default: %(default)s")
    add("--news", type=int, metavar="N", help="only so many lines of it")
    add("--preset")
    add("--encoder", nargs="?", const=True, default=False)
    add("--alone", action="store_true", help="leave eflomal out")
    options = parser.parse_args()
    warnings.simplefilter("ignore", VigneWarning)
    for name in options.tables:
        TABLES[name](options, {"preset": options.preset, "encoder": options.encoder})


if __name__ == "__main__":
    main()
