"""Feed one reader with coverage-guided input, from atheris. Anything but a VigneError is a fault.

    python tests/fuzz.py READER -max_total_time=600

Arguments after the reader's name go to libFuzzer. The compiled readers walk raw pointers, which
only AddressSanitizer checks; docs/developing.md says how to build them for it.
"""

import bz2
import gzip
import lzma
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import atheris
import numpy as np

sys.path.append(str(Path(__file__).parent / "support"))

with atheris.instrument_imports(include=["vigne"]):
    import subwords_twin
    import tokenizer_twin

    import vigne
    import vigne.io.corpus.parse_storing
    import vigne.io.formats.dependencies
    import vigne.io.formats.memories.reading
    import vigne.io.formats.single_file
    from vigne.io.corpus._storing import pack_lines, unpack_lines
    from vigne.io.corpus.parallel_reader import ParallelReader
    from vigne.io.corpus.survey import Survey
    from vigne.io.corpus.tokens import Tokenizer, Units, join_pieces, split_word
    from vigne.io.formats import _lines, datasets
    from vigne.io.formats._json_rows import read_json_rows
    from vigne.io.formats._pharaoh import format_links, parse_links
    from vigne.io.formats._rows import Quoting, ScorePlace, copy_rows
    from vigne.io.formats.delimited import BARS, Table
    from vigne.io.formats.dictionary import read_dictionary
    from vigne.io.formats.links import read_link_blocks
    from vigne.io.formats.parallel import Layout
    from vigne.io.formats.parses import read_parses
    from vigne.io.formats.rows import RowReader
    from vigne.runtime.errors import Fault
    from vigne.runtime.workers import Threads
    from vigne.tools.compat.word_table import read_word_table
    from vigne.tools.transforms.word_list import read_words

PAIR = "the red house\tla maison rouge\n"
RAW = "Don't pay 3.50 e-mails, %(n)s {{a}} <0>! ฉันชอบ 東京タワー ខ្មែរ བོད་ 👩‍💻 🇫🇷 e\u0301\xa0x\n"
JSON = '{"x": [-1.5e3, {"y": null}], "en": "\\u00e9\\ud834\\udd1e\\n", "fr": ["b", "c"]}\n'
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
PO = 'msgid ""\nmsgstr "Language: fr\\n"\n\nmsgid "a"\nmsgid_plural "b"\nmsgstr[0] "c"\n'
CONLLU = (
    "# a\n1-2\tdu\t_\t_\t_\t_\t_\t_\n1\tde\t_\tX\t_\t_\t2\tcase\n2\tle\t_\tX\t_\t_\t0\troot\n\n"
)
GIZA = "# Sentence pair (1) source length 1 target length 2 x\na b\nNULL ({ 2 }) c ({ 1 })\n"

LAYOUTS: list[dict[str, Any]] = [
    {},
    {"skip_bad": True},
    {"columns": ("en", "fr"), "skip_bad": True},
    {"columns": (2, 1)},
    {"header": True, "languages": ("fr", "en")},
    {"input_format": "csv", "skip_bad": True},
    {"input_format": "quoted-tsv", "encoding": "utf-16"},
    {"encoding": "shift_jis", "skip_long": True},
]
TABLES = [
    BARS,
    Table(columns=(1, 2), width=2),
    Table(columns=(3, 0)),
    Table(quoting=Quoting.QUOTED_IF_DOUBLED, columns=(2, 1)),
    Table(",", Quoting.QUOTED, columns=(1, 3), width=3),
    Table(";", Quoting.QUOTED, b"\r", columns=(2, 1)),
]
COSTS = {"ชอบ": 1, "東京": 2}
UNITS = Units(COSTS)

# Each function takes some bytes, and a number from 0 to 255 that chooses among its options.
Target = Callable[[bytes, int], object]

FOLDER = TemporaryDirectory()


def save(content: bytes) -> Path:
    path = Path(FOLDER.name) / "input"
    path.write_bytes(content)
    return path


# The kernels, each called directly and checked against something that must hold.


def scan_lines(content: bytes, choice: int) -> None:
    text = content + b"\n"
    lines = content.split(b"\n")
    assert _lines.count_lines(text) == len(lines)
    assert _lines.skip_lines(text, choice) == sum(len(line) + 1 for line in lines[:choice])
    assert _lines.clean_lines(text).count(b"\n") == len(lines)
    assert unpack_lines(pack_lines(text)) == text
    valid = [line if line.decode(errors="ignore").encode() == line else b"" for line in lines]
    assert _lines.empty_lines(text, _lines.find_invalid_lines(text)) == b"\n".join([*valid, b""])
    _lines.find_unequal_identifiers(text, text[choice:])


def scan_rows(content: bytes, choice: int) -> None:
    table = TABLES[choice % len(TABLES)]
    text = content + table.line_end
    scan = table.scan(text, is_last=choice < 128)
    rows = len(scan.rows)
    assert scan.source.count(b"\n") == rows
    copy = partial(copy_rows, text, scan.rows.view(np.uint8), np.ones(rows, np.uint8))
    assert copy() == text[: scan.rows["stop"][-1] if rows else 0]
    for place in ScorePlace:
        copy(np.full(rows, 0.5), place, table.delimiter.encode(), table.width)


def read_json(content: bytes, choice: int) -> None:
    """Whatever the kernel takes, Python's json must read alike."""
    outer_key, keys, width = [(b"", ("en", "fr"), 0), (b"", (2, 1), 3)][choice % 2]
    line = content.partition(b"\n")[0] + b"\n"
    *sides, stop = read_json_rows(line, 0, outer_key, keys, width)
    record = datasets._read_json_row(RowReader(Layout(columns=keys)), line)
    if stop and not _lines.find_invalid_lines(line).size and not record.problem:
        assert sides == [record.source, record.target]
    read_json_rows(content + b"\n", 0, b"translation", ("en", "fr"), 0)


def read_pharaoh(content: bytes, choice: int) -> None:
    links, _, fault, _ = parse_links(content + b"\n")
    if fault < 0:
        assert list(parse_links(format_links(links))[0].lists()) == list(links.lists())


def tokenize(content: bytes, choice: int) -> None:
    text, has_units = content + b"\n", choice & 1
    tokenizer = Tokenizer(
        tokenize=not choice & 2,
        offsets=True,
        unicode_spaces=bool(choice & 4),
        units=[UNITS] * 2 if has_units else None,
    )
    Survey.take(tokenizer.prepared(text))
    Units.learn(text)
    with suppress(Fault):
        assert tokenizer.block(0, text).sentences.size == text.count(b"\n")
        for word in text.decode().split():
            expected = tokenizer_twin.split_word(word, COSTS if has_units else None, True)
            assert split_word(word, UNITS if has_units else None) == expected


def join_subwords(content: bytes, choice: int) -> None:
    text, kind = content + b"\n", ["sentencepiece", "bpe"][choice % 2]
    joined, spans = join_pieces(text, kind)
    assert joined.count(b"\n") == spans.size == text.count(b"\n")
    with suppress(Fault):
        Tokenizer(subwords=kind).block(0, text)
        assert joined == subwords_twin.joined(text, kind)


# Whole files, as the commands read them.


def read_text(content: bytes, choice: int, has_two_files: bool = False) -> None:
    path = save(content)
    text = ParallelReader(path, path if has_two_files else None, **LAYOUTS[choice % len(LAYOUTS)])
    text.layout.like_fast_align = choice >= 128
    list(text.read(lambda blocks: None, Threads(1)))
    text.notes()


def read_links(content: bytes, choice: int) -> None:
    list(read_link_blocks(save(content), allow_spans=bool(choice % 2)))


def fit_parses(content: bytes, choice: int) -> None:
    path = save(content)
    with suppress(Fault):
        list(read_parses(path))
    if choice % 4 == 0:  # which is slower
        vigne.Corpus([("du", "a"), ("de le", "b")], source_parse=path, threads=1).close()


def read_list(content: bytes, choice: int) -> None:
    [read_dictionary, read_word_table, read_words][choice % 3](save(content))


def read_weights(content: bytes, choice: int) -> None:
    vigne.Weights.load(save(content))


TABLE_SEEDS = ['title\nen,fr\n"a ""b""\nc",d\n', "en;fr;id\ra;b;1\r", '"a""b"\t"b"\n']

# By name, a target and the inputs that it starts from.
READERS: dict[str, tuple[Target, list[str] | list[bytes]]] = {
    "lines": (scan_lines, [f"S-01\t{PAIR}T-1\té\r\n", "a\r ||| \ufeffb\r\n\ufeffc"]),
    "rows": (scan_rows, [PAIR, "a|||b ||| c\n", *TABLE_SEEDS]),
    "json": (read_json, [JSON, '["a", ["b"], true]', f'{{"translation": {JSON[:-1]}}}']),
    "pharaoh": (read_pharaoh, ["0-0 1?2 3p4\n\n-\n10-4095"]),
    "tokens": (tokenize, [RAW]),
    "subwords": (join_subwords, ["▁ฉัน ชอบ ▁ <0xC3> <0xA9> ▁東京", "a@@ b c@@@ d@@"]),
    "one-file": (read_text, [PAIR, "a ||| b\r\n\ufeffc|||d", f"en\tfr\n{PAIR}", *TABLE_SEEDS]),
    "two-files": (partial(read_text, has_two_files=True), [f"1\t{PAIR}", "<s snum=1> a </s>\n"]),
    "compressed": (read_text, [codec.compress(PAIR.encode()) * 2 for codec in (bz2, gzip, lzma)]),
    "jsonl": (read_text, [JSON, '{"translation": {"en": "a", "fr": ["b"]}}\n{"en": null}\n']),
    "memories": (read_text, [TMX, XLIFF, PO]),
    "links": (
        read_links,
        ["0-0 1?2\n", "0:2-4:9\n", "1 1 1 S\n2 1 0 P 0.5\n", GIZA, '{"links": [[0, 1]]}\n'],
    ),
    "parses": (
        fit_parses,
        [CONLLU * 2, "(ROOT (P du))\n( (S (-NONE- *) (P de) (D-1 le)))\n(())\n"],
    ),
    "lists": (read_list, [PAIR, "a b\n", "<eps>\ta\t-0.5\n", "東京\t1.5\n"]),
    "weights": (read_weights, [str(vigne.Weights({"spelling": 1}))]),
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in READERS:
        sys.exit(f"{__doc__}\nThe readers: {', '.join(READERS)}")
    target, seeds = READERS[sys.argv[1]]
    warnings.simplefilter("ignore", vigne.VigneWarning)
    (inputs := Path(FOLDER.name) / "inputs").mkdir()
    for number, seed in enumerate(seeds):
        content = seed if isinstance(seed, bytes) else seed.encode()
        for choice in range(len(LAYOUTS)):
            (inputs / f"{number}-{choice}").write_bytes(bytes([choice]) + content)

    def try_one(data: bytes) -> None:
        with suppress(vigne.VigneError):
            target(data[1:], data[0] if data else 0)

    atheris.Setup([sys.argv[0], "-timeout=10", *sys.argv[2:], str(inputs)], try_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
