"""Lay out Hansards, XL-WA and kftt for the other scripts, from copies of their public sources.

It downloads nothing. docs/data.md says where each source is, and under which terms.
"""

import argparse
import gzip
import html
import io
import json
import re
import subprocess
import tarfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path

Pair = tuple[str, str]
Links = dict[tuple[int, int], bool]  # whether each link is sure

# Later commits of loganbrenningmeyer/binaryalign deleted these files.
HANSARDS = "2a4e9a47f624271daf098b3f6eee31a1608acd7b", "datasets/en-fr/Hansards"
KFTT_LINKS = "b6e9e1c7c8bc8a1c05181655ca7077169cdf5a3b", "datasets/processed/en-ja"

XLWA_LANGUAGES = ("es", "it", "da", "bg", "ru", "hu")
KFTT_DEV, KFTT_TEST = 653, 582  # pairs
KYOTO_STEP = 4  # Every fourth sentence is training text.
WIDE_SPACE, WIDE_SPACE_TOKEN = "\u3000", "□"  # The gold links count it as a token.
INFLECTED = ("動詞", "形容詞", "助動詞")  # verbs, adjectives and auxiliaries
ENGLISH_TOKEN = re.compile(
    r"\w+(?=n't\b)|n't\b|'(?:s|re|ve|ll|d|m)\b|\w+(?:-\w+|(?<=\d)[.,]\d+)*|\S"
)


def read_folder(clone: Path, commit: str, folder: str) -> dict[str, str]:
    """Return the text of each file in a folder of a git repository, by its path in that folder."""
    command = ["git", "-C", str(clone), "archive", f"{commit}:{folder}"]
    git = subprocess.run(command, capture_output=True)
    if git.returncode:
        raise SystemExit(
            f"{clone}: no {folder} at {commit} ({git.stderr.decode().strip()}); "
            "give a clone of the repository with its whole history"
        )
    with tarfile.open(fileobj=io.BytesIO(git.stdout)) as archive:
        files = ((member.name, archive.extractfile(member)) for member in archive)
        return {name: file.read().decode() for name, file in files if file and "pdf" not in name}


def split_lines(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")


def write_part(folder: Path, part: str, pairs: Sequence[Pair], gold: Iterable[Links] = ()) -> None:
    """Write the training text, or a part with gold links."""
    folder.mkdir(parents=True, exist_ok=True)
    for side, suffix in enumerate(["src", "trg"]):
        text = "".join(" ".join(pair[side].split()) + "\n" for pair in pairs).encode()
        if part == "train":
            (folder / f"train.{suffix}.gz").write_bytes(gzip.compress(text, 1, mtime=0))
        else:
            (folder / f"{part}.{suffix}").write_bytes(text)
    if part != "train":
        lines = (
            " ".join(f"{i}{'-' if links[i, j] else '?'}{j}" for i, j in sorted(links)) + "\n"
            for links in gold
        )
        (folder / f"{part}.gold").write_bytes("".join(lines).encode())
    print(f"{folder.name}, {part}: {len(pairs):,} pairs")


def lay_out_hansards(binaryalign: Path, folder: Path) -> None:
    """The 2003 task's trial pairs are the dev part."""
    files = read_folder(binaryalign, *HANSARDS)
    training: list[Pair] = []
    for names in split_lines(files["FilePairs.training"]):
        english, french = (split_lines(files[f"training/{name}"]) for name in names.split())
        training += zip(english, french, strict=True)
    write_part(folder, "train", training)
    for part, stem, ending in ("dev", "trial/trial", "wa"), ("test", "test/test", "wa.nonullalign"):
        sources, targets = (
            dict(re.findall(r"<s snum=(\d+)>(.*)</s>", files[f"{stem}.{side}"])) for side in "ef"
        )
        gold: dict[str, Links] = defaultdict(dict)
        for number, i, j, label in map(str.split, split_lines(files[f"{stem}.{ending}"])):
            link = int(i) - 1, int(j) - 1
            if min(link) >= 0:  # The empty word has the position 0.
                gold[number][link] = gold[number].get(link) or label == "S"
        pairs = [(sources[number], targets[number]) for number in sources]
        write_part(folder, part, pairs, (gold[number] for number in sources))


def lay_out_xlwa(clone: Path, gold_folder: Path) -> None:
    """The links of the training part are automatic, so they are left out."""
    files = read_folder(clone, "HEAD", "data")
    for language in XLWA_LANGUAGES:
        for part in "train", "dev", "test":
            rows = [line.split("\t") for line in split_lines(files[f"{language}/{part}.tsv"])]
            links = (re.findall(r"(\d+)-(\d+)", row[2]) for row in rows)
            gold = ({(int(i), int(j)): True for i, j in row} for row in links)
            write_part(gold_folder / f"xlwa-en{language}", part, [(s, t) for s, t, _ in rows], gold)


def lay_out_kftt(binaryalign: Path, kyoto: Path, folder: Path) -> None:
    """The training text is a sample of the Kyoto corpus, without the sentences that have gold."""
    segment = make_segmenter()
    corpus = list(read_kyoto(kyoto))
    originals = {squeeze(japanese): japanese for japanese, _ in corpus}
    lines = split_lines(read_folder(binaryalign, *KFTT_LINKS)["kftt.jsonl"])
    records = list(map(json.loads, lines[: KFTT_DEV + KFTT_TEST]))  # The rest repeats them.
    pairs = [
        (restore_wide_spaces(record["tgt_words"], originals), " ".join(record["src_words"]))
        for record in records
    ]
    gold = [{(j, i): True for i, j in record["alignment"]} for record in records]
    labelled = {squeeze("".join(record["tgt_words"])) for record in records}
    sample = [pair for pair in corpus if squeeze(pair[0]) not in labelled][::KYOTO_STEP]
    training = [
        (" ".join(segment(japanese)), " ".join(ENGLISH_TOKEN.findall(english.lower())))
        for japanese, english in sample
    ]
    write_part(folder, "train", training)
    write_part(folder, "dev", pairs[:KFTT_DEV], gold[:KFTT_DEV])
    write_part(folder, "test", pairs[KFTT_DEV:], gold[KFTT_DEV:])


def read_kyoto(clone: Path) -> Iterator[Pair]:
    """Yield each sentence with its final translation. One file is not well-formed XML."""
    files = read_folder(clone, "HEAD", "wiki_corpus_2.01")
    for name in sorted(files):
        for sentence in re.findall(r"<sen .*?</sen>", files[name], re.DOTALL):
            japanese, *translations = re.findall(r"<[je]\b[^>]*>(.*?)</[je]>", sentence, re.DOTALL)
            if translations and japanese.strip() and translations[-1].strip():
                yield html.unescape(japanese), html.unescape(translations[-1])


def squeeze(text: str) -> str:
    return "".join(text.lower().split())


def restore_wide_spaces(tokens: Sequence[str], originals: dict[str, str]) -> str:
    """This copy of the gold lost the tokens that are wide spaces, though its links count them."""
    stretches = originals.get(squeeze("".join(tokens)), "").split(WIDE_SPACE)
    spaces = list(accumulate(len(squeeze(stretch)) for stretch in stretches[:-1]))
    restored = [WIDE_SPACE_TOKEN] * spaces.count(0)
    for token, end in zip(tokens, accumulate(map(len, tokens)), strict=True):
        restored += [token, *[WIDE_SPACE_TOKEN] * spaces.count(end)]
    return " ".join(restored)


def make_segmenter() -> Callable[[str], Iterator[str]]:
    """Return a function that cuts Japanese as the gold is: UniDic's words, with endings apart."""
    try:
        import fugashi

        tagger = fugashi.Tagger()
    except (ImportError, RuntimeError):
        raise SystemExit("kftt needs MeCab; run pip install fugashi unidic-lite") from None

    def segment(sentence: str) -> Iterator[str]:
        for word in tagger(sentence):
            stem = (word.feature.orthBase or "")[:-1] if word.feature.pos1 in INFLECTED else ""
            if stem and word.surface.startswith(stem):
                yield from (stem, word.surface.removeprefix(stem))
            else:
                yield word.surface

    return segment


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR", help="Write the sets into DIR/gold.")
    add("--binaryalign", type=Path, metavar="CLONE", help="loganbrenningmeyer/binaryalign")
    add("--xlwa", type=Path, metavar="CLONE", help="SapienzaNLP/XL-WA")
    add("--kyoto", type=Path, metavar="CLONE", help="venali/BilingualCorpus")
    options = parser.parse_args()
    if not (options.binaryalign or (options.xlwa and not options.kyoto)):
        parser.error("give --binaryalign for Hansards, --kyoto with it for kftt, --xlwa for XL-WA")
    gold_folder = options.data / "gold"
    if options.kyoto:
        lay_out_kftt(options.binaryalign, options.kyoto, gold_folder / "kftt")
    if options.binaryalign:
        lay_out_hansards(options.binaryalign, gold_folder / "hansards")
    if options.xlwa:
        lay_out_xlwa(options.xlwa, gold_folder)


if __name__ == "__main__":
    main()
