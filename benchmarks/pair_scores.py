"""Does the pair score tell translations from real noise, from damage, and from chance pairings?"""

import argparse
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import polib
from corpora import assemble, pairs_in, pairs_of, set_names
from noise import (
    COLUMNS,
    DAMAGES,
    Pairs,
    Scores,
    area,
    crawls,
    damaged,
    figures,
    partial_copies,
    shuffled,
)
from tables import heading, row

from vigne import Aligner, VigneWarning, score
from vigne.decode.pair_scores import THRESHOLD

SHUFFLED_PAIRS = 1000
DJANGO_LANGUAGES = "ar cs de es fi fr he hu it ja ko nl pl pt_BR ru th tr uk vi zh_Hans"


def score_all(pairs: Pairs, **options: Any) -> Scores:
    return np.array(list(score(pairs, **options)))


def share_kept(scores: Scores) -> str:
    return f"{np.mean(scores >= THRESHOLD):.1%}"


def on_crawls(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """Each crawl is trained on by itself, and then with its misaligned rows three times."""
    by_name = crawls(options.data, options.part)
    labels = [crawl.labels for crawl in by_name.values()]
    scores = [score_all(crawl.pairs, **system) for crawl in by_name.values()]
    heading("crawl", *COLUMNS)
    for name, crawl_labels, crawl_scores in zip(by_name, labels, scores, strict=True):
        row(name, *figures([crawl_labels], [crawl_scores]))
    for threshold in THRESHOLD, 0.3, 0.7, 0.8:
        row(f"mean at {threshold}", *figures(labels, scores, threshold))
    with_copies = []
    for crawl in by_name.values():
        misaligned = [crawl.pairs[line] for line in np.flatnonzero(crawl.labels == "A")]
        with_copies.append(score_all(crawl.pairs + 2 * misaligned, **system)[: len(crawl.pairs)])
    row("misaligned rows three times", *figures(labels, with_copies))
    bicleaner = [crawl.bicleaner for crawl in by_name.values()]
    row("Bicleaner's column", figures(labels, bicleaner)[0], *"   ")


def with_clean_text(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """The English-French crawl is scored with and without the text of --set."""
    crawl = crawls(options.data, options.part)["enfr"]
    clean = Aligner.train(sound_pairs(options.data, options.set), **system)
    heading("trained on", *COLUMNS)
    for name, aligner in {
        "the crawl": Aligner.train(crawl.pairs, **system),
        "clean text": clean,
        "clean text, and then the crawl": clean.train_more(crawl.pairs),
    }.items():
        row(name, *figures([crawl.labels], [score_all(crawl.pairs, aligner=aligner)]))


def on_news(options: argparse.Namespace, system: dict[str, Any]) -> None:
    heading("news", "kept")
    english = options.data / "news" / "eng.txt"
    for path in sorted(set(english.parent.glob("*.txt")) - {english}):
        pairs = pairs_in(english, path, slice(options.news))
        row(path.stem, share_kept(score_all(pairs, **system)))


def on_shuffled_sets(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """The first pairs of each set are scored as they are, and with their targets shuffled."""
    heading("set", "kept", "kept when shuffled")
    for name in set_names(options.data):
        pairs = sound_pairs(options.data, f"{name}:{SHUFFLED_PAIRS}")
        row(name, *(share_kept(score_all(text, **system)) for text in (pairs, shuffled(pairs))))


def on_copies(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """A fifth of the first pairs of --set are shuffled among themselves, and then come again."""
    pairs = sound_pairs(options.data, options.set)[:SHUFFLED_PAIRS]
    wrong, sound = shuffled(pairs[: len(pairs) // 5]), pairs[len(pairs) // 5 :]
    heading("wrong pairs", "kept")
    for name, copies in {
        "given once": [],
        "given three times": 2 * wrong,
        "with two partial copies": partial_copies(wrong, sound[:3]),
    }.items():
        row(name, share_kept(score_all([*wrong, *sound, *copies], **system)[: len(wrong)]))


def on_django(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """Each language's strings are a corpus. Only those whose sides differ are counted."""
    if options.django is None:
        return
    heading("Django", "strings", "kept", "kept when shuffled")
    for language in DJANGO_LANGUAGES.split():
        catalogues = sorted(options.django.rglob(f"locale/{language}/LC_MESSAGES/*.po"))
        entries = [
            entry for path in catalogues for entry in polib.pofile(path).translated_entries()
        ]
        messages = [(entry.msgid, entry.msgstr or entry.msgstr_plural[0]) for entry in entries]
        pairs = [(" ".join(one.split()), " ".join(other.split())) for one, other in messages]
        differ = np.array([source != target for source, target in pairs])
        by_chance = share_kept(score_all(shuffled(pairs), **system))
        row(language, str(differ.sum()), share_kept(score_all(pairs, **system)[differ]), by_chance)


def on_damage(options: argparse.Namespace, system: dict[str, Any]) -> None:
    """A tenth of --set is damaged, and then it is trained on."""
    heading("damage", "area", "damaged pairs dropped", "others kept", "eflomal's area")
    sound = sound_pairs(options.data, options.set)
    for damage in DAMAGES:
        pairs, is_damaged = damaged(sound, [damage])
        scores, rival = score_all(pairs, **system), ""
        if shutil.which("eflomal-align") and not options.alone:
            theirs = eflomal_scores(pairs)
            rival = f"{area(theirs[~is_damaged], theirs[is_damaged]):.3f}"
        good, bad = scores[~is_damaged], scores[is_damaged]
        dropped = f"{np.mean(bad < THRESHOLD):.1%}"
        row(damage, f"{area(good, bad):.3f}", dropped, share_kept(good), rival)


def sound_pairs(data: Path, name: str) -> Pairs:
    """Return the training text of a set, or of SET:N."""
    with tempfile.TemporaryDirectory() as folder:
        text = assemble(data, name, Path(folder))
        return pairs_of(text, slice(text.parts["dev"].first))


def eflomal_scores(pairs: Pairs) -> Scores:
    """Return minus the sum of its two directions' costs."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in zip("st", zip(*pairs, strict=True), strict=True):
            text = "".join(" ".join(line.split()) + "\n" for line in lines)
            Path(folder, name).write_text(text, "utf-8")
        command = ["eflomal-align", "-s", "s", "-t", "t", "-F", "F", "-R", "R", "--overwrite"]
        subprocess.run(command, cwd=folder, check=True)
        costs = np.loadtxt(Path(folder, "F")) + np.loadtxt(Path(folder, "R"))
    return -np.nan_to_num(costs, nan=np.inf)


TABLES = {
    "crawls": on_crawls,
    "clean": with_clean_text,
    "news": on_news,
    "shuffled": on_shuffled_sets,
    "copies": on_copies,
    "django": on_django,
    "damage": on_damage,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR")
    add("--django", type=Path, metavar="DIR", help="the folder of an unpacked Django package")
    add("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    add("--part", choices=["dev", "test"], default="test", help="of the crawls")
    add("--set", default="hansards:20000", help="the clean text; default: %(default)s")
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
