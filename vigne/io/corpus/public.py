"""Corpus, and the way from whatever stands for one to its text."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Self

from vigne.io.corpus.stored import StoredCorpus
from vigne.io.corpus.text import Reading, Source, Text
from vigne.io.formats.objects import Columns
from vigne.io.formats.pins import Pins
from vigne.runtime.errors import StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message, Option

if TYPE_CHECKING:
    from distributed import Client


class Corpus:
    """Parallel text, read once and then trained on or aligned.

    `source` and `target` are two files or two sequences of sentences. Or `source` has both sides:
    it is a file (`|||` lines, a table, TMX or XLIFF), an iterable of pairs or rows, or a data
    frame. A sentence is a string, a list of tokens or a spaCy document. A pattern such as
    "part-*.gz" names a file's shards. Whatever takes a corpus also takes these options, of which
    docs/input.md has the details:

        hints           link files from other aligners
        pin             links to keep: a file, or an item per pair; an empty one leaves it free
        partial_pin     the words that a pair's pinned links leave out are aligned as usual
        source_parse    a file of CoNLL-U or bracketed trees, or for each sentence a spaCy
        target_parse    document, (heads, labels), (heads, labels, tags), a tree's text or None
        parsed          the lines that the parses are about, if not all
        encoding        of the text, unless UTF-8 or marked; or each file's, as "latin-1,utf-8"
        input_format    of one file, if it is not told by itself: see docs/input.md
        header          whether a row of CSV or TSV names the columns
        columns         the source's and the target's in a table: names, or numbers counted from 1
        languages       the two sides' codes, which choose among a file's and which a model records
        tokenize        True says that the text is raw, and False keeps its words from being split
        plain_units     learn no words for scripts without spaces
        subwords        "sentencepiece" or "bpe": join the pieces into words first
        unicode_spaces  let every Unicode space separate tokens
        offsets         keep each token's character offsets, even if words are not split
        skip_long       give a pair with over 4,096 tokens on a side no links, not an error
        skip_bad        likewise for a row with bad bytes, a missing column or a null

    `skipped` counts those pairs, and `notes` holds the warnings about the text. The temporary
    files go when the corpus is closed or collected.
    """

    def __init__(
        self,
        source: Source,
        target: Source | None = None,
        *,
        hints: Sequence[StrPath] = (),
        pin: Pins | None = None,
        partial_pin: bool = False,
        source_parse: StrPath | Iterable[object] | None = None,
        target_parse: StrPath | Iterable[object] | None = None,
        parsed: slice | None = None,
        encoding: str | None = None,
        input_format: str | None = None,
        columns: Columns | None = None,
        header: bool | None = None,
        languages: tuple[str, str] | None = None,
        tokenize: bool | None = None,
        plain_units: bool = False,
        subwords: str | None = None,
        unicode_spaces: bool | None = None,
        offsets: bool = False,
        skip_long: bool = False,
        skip_bad: bool = False,
        temp_dir: StrPath | None = None,
        threads: int | None = None,
        client: "Client | None" = None,
        progress: bool = False,
    ) -> None:
        given = locals()
        text = Text(source, target, **{name: given[name] for name in Reading.__annotations__})
        self._stored = StoredCorpus(text, Execution(threads, client, progress))
        self.skipped, self.notes = len(self._stored.skipped_lines), self._stored.notes

    def __len__(self) -> int:
        return len(self._stored)

    def __repr__(self) -> str:
        return f"<Corpus of {len(self):,} pairs>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Delete the temporary files."""
        self._stored.close()


Pairs = Corpus | Source


def stored_of(corpus: Corpus) -> StoredCorpus:
    return corpus._stored  # noqa: SLF001


def text_of(
    corpus: Pairs, target: Source | None, reading: Reading, offsets: bool = False
) -> Text | StoredCorpus:
    """What a public function was given, with nothing read yet. It may need `offsets`."""
    if not isinstance(corpus, Corpus):
        return Text(corpus, target, **(reading | {"offsets": True} if offsets else reading))
    if target is not None:
        raise VigneError("a Corpus has both its sides; leave the target out")
    for name in reading:
        if name not in Reading.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        raise VigneError(Message("a Corpus has been read; give {} to it instead", Option(name)))
    return stored_of(corpus)
