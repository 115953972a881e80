"""Feed one reader with coverage-guided input, from atheris. Anything but a VigneError is a fault.

Arguments after the reader's name go to libFuzzer, such as -max_total_time=120.
"""

import bz2
import gzip
import lzma
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import atheris

with atheris.instrument_imports(include=["vigne"]):
    import vigne.io.formats.tmx
    import vigne.io.formats.xliff
    from vigne.io.corpus.subwords import PIECE, piece_spans

    import vigne
    import vigne.io.corpus.parse_storing
    import vigne.io.formats.dependencies
    import vigne.io.formats.single_file
    from vigne.io.corpus.parallel_reader import ParallelReader
    from vigne.io.corpus.units import Units
    from vigne.io.formats.dictionary import read_dictionary
    from vigne.io.formats.links import read_link_blocks
    from vigne.io.formats.parses import read_parses
    from vigne.runtime.errors import Fault
    from vigne.runtime.workers import Threads
    from vigne.tools.compat.word_table import read_word_table
    from vigne.tools.transforms.word_list import read_words

PAIR = "the red house\tla maison rouge\n"
TMX = (
    '<?xml version="1.0"?><!DOCTYPE tmx SYSTEM "t"><tmx><header srclang="en"/>'
    '<body><tu srclang="en">'
    '<tuv xml:lang="en-GB"><seg>a<ph type="lb">&lt;br/></ph>&eacute;&#11;</seg></tuv>'
    '<tuv lang="fr"><note>n</note><seg><hi>b</hi></seg></tuv></tu></body></tmx>'
)
XLIFF = (
    '<xliff srcLang="en"><file target-language="fr"><trans-unit><source>a<x ctype="lb"/></source>'
    "<target>b</target></trans-unit><unit><segment><source>c</source></segment></unit></file></xliff>"
)
CONLLU = (
    "# a\n1-2\tdu\t_\t_\t_\t_\t_\t_\n1\tde\t_\tX\t_\t_\t2\tcase\n2\tle\t_\tX\t_\t_\t0\troot\n\n"
)
GIZA = "# Sentence pair (1) source length 1 target length 2 x\na b\nNULL ({ 2 }) c ({ 1 })\n"
WAYS: list[dict[str, object]] = [
    {},
    {"skip_bad": True},
    {"columns": ("en", "fr"), "skip_bad": True},
    {"columns": (2, 1)},
    {"header": True, "languages": ("fr", "en")},
    {"input_format": "csv", "skip_bad": True},
    {"input_format": "quoted-tsv", "encoding": "utf-16"},
    {"encoding": "shift_jis", "skip_long": True},
]


def read_text(path: Path, way: int, two: bool = False) -> None:
    text = ParallelReader(path, path if two else None, **WAYS[way % len(WAYS)])  # type: ignore[arg-type]
    text.layout.like_fast_align = way >= 128
    list(text.read(lambda blocks: None, Threads(1), paired=False))
    text.notes()


def read_raw(path: Path, way: int) -> None:
    kind = [None, "sentencepiece", "bpe"][way % 3]
    text = ParallelReader(path, None, tokenize=True, subwords=kind, unicode_spaces=way >= 128)
    text.use_units([Units({"ชอบ": 1, "東京": 2})] * 2)
    for blocks in text.read(lambda blocks: blocks, Threads(1), paired=True):
        for line in (blocks[0].text or b"").split(b"\n") if kind else ():
            assert len(piece_spans(line, kind or "")) == len(PIECE.findall(line))


def fit_parses(path: Path, way: int) -> None:
    with suppress(Fault):
        list(read_parses(path))
    if way % 4 == 0:  # which is slower
        vigne.Corpus([("du", "a"), ("de le", "b")], source_parse=path, threads=1).close()


# By name: the function of a file and of a number from 0 to 255, and what it starts from.
READERS: dict[str, tuple[Callable[[Path, int], object], list[str | bytes]]] = {
    "lines": (
        read_text,
        [PAIR, "a ||| b\r\n\ufeffc|||d", f"en\tfr\n{PAIR}", PAIR.encode("utf-16")],
    ),
    "sides": (lambda path, way: read_text(path, way, True), [f"1\t{PAIR}", "<s snum=1> a </s>\n"]),
    "packed": (read_text, [codec.compress(PAIR.encode()) * 2 for codec in (bz2, gzip, lzma)]),
    "tables": (read_text, ['title\nen,fr\n"a ""b""\nc",d\n', "en;fr;id\na;b;1\n", '"a"\t"b"\n']),
    "jsonl": (read_text, ['{"translation": {"en": "a", "fr": ["b"]}}\n{"en": null, "fr": 1}\n']),
    "xml": (read_text, [TMX, XLIFF]),
    "raw": (read_raw, ["▁ฉัน ชอบ ▁ <0xC3> <0xA9> ||| ▁東京 a@@ b ខ្មែរ བོད་ 👩‍💻\n"]),
    "links": (
        lambda path, way: list(read_link_blocks(path)),
        ["0-0 1?2\n", "1 1 1 S\n2 1 0 P 0.5\n", GIZA, '{"links": [[0, 1]]}\n', "a\tb\t0-0\n"],
    ),
    "parses": (
        fit_parses,
        [CONLLU * 2, "(ROOT (P du))\n( (S (-NONE- *) (P de) (D-1 le)))\n(())\n"],
    ),
    "lists": (
        lambda path, way: [read_dictionary, read_word_table, read_words][way % 3](path),
        [PAIR, "a b\n", "<eps>\ta\t-0.5\n", "東京\t1.5\n"],
    ),
    "weights": (lambda path, way: vigne.Weights.load(path), [str(vigne.Weights({"spelling": 1}))]),
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in READERS:
        sys.exit(f"{__doc__}\nThe readers: {', '.join(READERS)}")
    read, seeds = READERS[sys.argv[1]]
    warnings.simplefilter("ignore", vigne.VigneWarning)
    with TemporaryDirectory() as name:
        path, found = Path(name) / "input", Path(name) / "found"
        found.mkdir()
        for number, seed in enumerate(seeds):
            for way in range(len(WAYS)):
                content = seed if isinstance(seed, bytes) else seed.encode()
                (found / f"{number}-{way}").write_bytes(bytes([way]) + content)

        def try_one(data: bytes) -> None:
            path.write_bytes(data[1:])
            with suppress(vigne.VigneError):
                read(path, data[0] if data else 0)

        atheris.Setup([sys.argv[0], "-timeout=10", *sys.argv[2:], str(found)], try_one)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
