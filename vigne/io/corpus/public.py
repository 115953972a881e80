"""Corpus, and the way from whatever stands for one to its text."""

from typing import Self, Unpack

from vigne.io.corpus.parallel_reader import ParallelReader, Source
from vigne.io.corpus.stored import StoredCorpus
from vigne.options import ReadOptions, RunOptions, TextOptions, check_options, select_options
from vigne.runtime.errors import VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.messages import Message, Option


class Corpus:
    """Parallel text, read once and then trained on or aligned.

    `source` and `target` are two files or two sequences of sentences. Or `source` has both sides:
    it is a file (`|||` lines, a table, TMX or XLIFF), an iterable of pairs or rows, or a data
    frame. A sentence is a string, a list of tokens or a spaCy document. A pattern such as
    "part-*.gz" names a file's shards. The options are those of `vigne.options.TextOptions`, which
    whatever takes a corpus takes too; docs/input.md has the details.

    `skipped` counts the pairs that `skip_bad` and `skip_long` left out, and `notes` holds the
    warnings about the text. The temporary files go when the corpus is closed or collected.
    """

    def __init__(
        self, source: Source, target: Source | None = None, **options: Unpack[TextOptions]
    ) -> None:
        check_options(options, TextOptions)
        text = ParallelReader(source, target, **select_options(options, ReadOptions))
        self._stored = StoredCorpus(text, Execution(**select_options(options, RunOptions)))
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


def get_stored(corpus: Corpus) -> StoredCorpus:
    return corpus._stored  # noqa: SLF001


def open_reader(
    corpus: Pairs, target: Source | None, reading: ReadOptions, offsets: bool = False
) -> ParallelReader | StoredCorpus:
    """What a public function was given, with nothing read yet. It may need `offsets`."""
    if not isinstance(corpus, Corpus):
        return ParallelReader(
            corpus, target, **(reading | {"offsets": True} if offsets else reading)
        )
    if target is not None:
        raise VigneError("a Corpus has both its sides; leave the target out")
    check_options(reading, ReadOptions)
    for name in reading:
        raise VigneError(Message("a Corpus has been read; give {} to it instead", Option(name)))
    return get_stored(corpus)
