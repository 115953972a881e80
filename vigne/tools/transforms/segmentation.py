"""Bilingually motivated word segmentation (Ma and Way 2009): word packing on characters."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Self, Unpack

from vigne.configuration import Configuration
from vigne.features import needs_statistics
from vigne.io.corpus.parallel_reader import ParallelReader, Source
from vigne.io.corpus.stored import StoredCorpus, open_reader, store_corpus
from vigne.io.formats.compression import is_pipe
from vigne.io.formats.lines import decode, read_blocks
from vigne.io.formats.output import check_outputs, write_text
from vigne.io.links.alignment import SIDES
from vigne.options import ReadOptions, RunOptions, TextOptions, check_options, select_options
from vigne.runtime._text import Vocabulary
from vigne.runtime.errors import Fault, Message, StrPath, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.workers import Threads
from vigne.tools.transforms.packed import Packed
from vigne.tools.transforms.rounds import Round, checked
from vigne.tools.transforms.units import UnitTokenizer, may_join, spaced_out
from vigne.tools.transforms.word_evidence import WordCandidates
from vigne.tools.transforms.word_list import Gains, Matcher, check_format, format_list, read_words
from vigne.weights import Weights

ROUNDS = ((0.3, 0),)
LONGEST = 4
# For a model that weighs posteriors; the best on the Japanese dev lines.
LEAST_PROBABILITY = 0.4


@dataclass(frozen=True)
class Learning:
    """The settings of Segmenter.train."""

    side: str
    rounds: Iterable[tuple[float, int] | str]
    longest: int
    links_only: bool
    weights: Weights

    def __post_init__(self) -> None:
        if self.side not in SIDES:
            raise VigneError(f"there is no side {self.side!r}; choose source or target")
        object.__setattr__(self, "rounds", list(self.rounds))
        self._rules()

    def read(
        self, text: ParallelReader | StoredCorpus, execution: Execution
    ) -> AbstractContextManager[StoredCorpus]:
        """Read a corpus with the unspaced side as units."""
        if not isinstance(text, ParallelReader):
            raise VigneError("a Corpus is cut into words already; give its files or its pairs")
        text.tokenizer = UnitTokenizer(
            chosen=("tokenize",), unspaced=SIDES.index(self.side), other=text.tokenizer.adopt(None)
        )
        return store_corpus(text, execution)

    @contextmanager
    def packed(self, corpus: StoredCorpus, execution: Execution) -> Iterator[Packed]:
        """Learn the words of a `corpus` that comes from `read`."""
        side, weights = SIDES.index(self.side), self.weights
        if not any(map(may_join, corpus.words[side].as_list[:-1])):
            raise VigneError(
                Message(
                    "{}: the {} has no letters of an unspaced script; "
                    "if the {} is to be segmented, pass {side}",
                    corpus.names[side],
                    self.side,
                    SIDES[1 - side],
                    side=SIDES[1 - side],
                )
            )
        if self.links_only and weights == Weights.default():
            weights = Weights.preset("linear")  # whose runs are far more often whole words
        if not weights.min_probability and needs_statistics(weights.features):
            weights = replace(weights, min_probability=LEAST_PROBABILITY)
        with Packed(corpus, weights, execution) as packed:
            packed.learn(self._rules(), self.longest, may_join)
            yield packed

    def words(self, corpus: StoredCorpus, execution: Execution) -> Gains:
        side = SIDES.index(self.side)
        with self.packed(corpus, execution) as packed:
            gains: Gains
            if self.links_only:
                gains = dict.fromkeys(packed.spelt(side, one.run, "") for one in packed.learnt)
            else:
                gains = WordCandidates(packed, side).words()
        if not gains:
            raise VigneError(
                f"{corpus.names[side]}: no word of several characters was found; "
                "give more text, without spaces inside its words"
            )
        return gains

    def _rules(self) -> list[Round]:
        return checked(self.rounds, self.longest, self.side)


class Segmenter:
    """A list of words, from `train` or `load`, that cuts unspaced text.

    `words` maps each to its gain, or to None: then the longest match wins, from the left.
    """

    def __init__(self, _words: Gains) -> None:
        self.words, self._matcher = MappingProxyType(_words), Matcher(_words)

    def __repr__(self) -> str:
        return f"<Segmenter with {len(self.words):,} words>"

    def __reduce__(self) -> tuple[object, ...]:
        return Segmenter, (dict(self.words),)

    @classmethod
    def train(
        cls,
        source: Source,
        target: Source | None = None,
        *,
        side: str = "source",
        rounds: Iterable[tuple[float, int]] = ROUNDS,
        max_length: int = LONGEST,
        links_only: bool = False,
        preset: str | None = None,
        weights: Weights | StrPath | None = None,
        **options: Unpack[TextOptions],
    ) -> Self:
        """Learn the words of the unspaced `side` of a text, which is given as to Corpus.

        A round is (confidence, pairs), as in `pack`. `links_only` keeps just the accepted runs,
        without gains. `tokenize` is about the other side.
        """
        chosen = Configuration.of({"preset": preset, "weights": weights}).weights
        learning = Learning(side, rounds, max_length, links_only, chosen)
        check_options(options, TextOptions)
        reading: ReadOptions = {"tokenize": False} | select_options(options, ReadOptions)
        execution = Execution(**select_options(options, RunOptions))
        with learning.read(open_reader(source, target, reading), execution) as corpus:
            return cls(learning.words(corpus, execution))

    @classmethod
    def load(cls, path: StrPath) -> Self:
        return cls(read_words(path))

    def save(self, path: StrPath) -> None:
        write_text(path, [b"".join(format_list(self.words))])

    def segment(self, sentence: str) -> list[str]:
        """Return the words of the best path."""
        return self._sentence(sentence, "text").split()

    def lattice(self, sentence: str) -> str:
        """Return all paths, in Moses's PLF."""
        return self._sentence(sentence, "plf")

    def write(
        self,
        text: StrPath,
        path: StrPath,
        *,
        format: str = "text",
        encoding: str | None = None,
        threads: int | None = None,
    ) -> None:
        """Segment each line of the file `text` into `path`, as "text" or "plf"."""
        check_format(format)
        check_outputs([path], [text])

        def job(block: bytes) -> bytes:
            return self._lines(decode(block), format)

        def pieces() -> Iterator[bytes]:
            line = 0
            try:
                for piece in Threads(threads).map(job, read_blocks(text, encoding), is_pipe(text)):
                    yield piece
                    line += piece.count(b"\n")
            except Fault as fault:
                raise fault.at(text, line) from None

        write_text(path, pieces())

    def _sentence(self, sentence: str, format: str) -> str:
        try:
            return self._lines(sentence.replace("\n", " ") + "\n", format).decode()[:-1]
        except (AttributeError, TypeError, UnicodeError):
            raise VigneError(f"{sentence!r} is not text; give a string of characters") from None

    def _lines(self, text: str, format: str) -> bytes:
        units = Vocabulary()
        return self._matcher.formatted(units.add(spaced_out(text)), units.words(), format)


def segmented(
    words: Gains, corpus: StoredCorpus, side: int, format: str, pool: Threads
) -> Iterator[bytes]:
    """Return what Segmenter.write gives, for a side that was read as units."""

    def job(lines: range) -> bytes:
        sentences = corpus.store.read(lines).sentences[side]
        return matcher.formatted(sentences, corpus.words[side].spellings, format)

    matcher = Matcher(words)
    return pool.map(job, corpus.chunks)
