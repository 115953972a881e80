"""From the shared options to a corpus and an aligner."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import astuple, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vigne import Aligner, Corpus, LinkFile, VigneError, Weights
from vigne.diagnosis import dictionary_looks_reversed, model_looks_reversed
from vigne.features import in_use
from vigne.formats.dictionary import read_dictionary
from vigne.formats.output import check_writable
from vigne.text import Text
from vigne.tokens import Tokenizer

if TYPE_CHECKING:
    from distributed import Client


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str | None]) -> None:
    """Fail before the work, not after it."""
    if inputs.count("-") > 1:
        raise VigneError("standard input can be only one of the files; name the others")
    if outputs.count("-") > 1:
        raise VigneError("standard output can take only one of the outputs; name the other")
    for index, output in enumerate(outputs):
        if output is None or output == "-":
            continue
        for other in filter(None, [*inputs, *outputs[:index]]):
            is_same = os.path.realpath(output) == os.path.realpath(other)
            if is_same and not Path(output).is_char_device():
                raise VigneError(f"{output}: this would overwrite {other}; choose another name")
        check_writable(output)


def print_notes(notes: Iterable[object]) -> None:
    for note in notes:
        print(f"vigne: note: {note}", file=sys.stderr)


class Inputs:
    """A command's text and cluster, and the way to its aligner.

    Whatever can be wrong with the outputs or the small files shows before the text is read.
    """

    def __init__(
        self, options: argparse.Namespace, model: str | None, links: str | None = None
    ) -> None:
        """`model` and `links` are the outputs. A model may replace the one that it came from."""
        files = [options.source, options.target, options.dictionary, options.weights, *options.hint]
        check_outputs([model, links], [*files, getattr(options, "gold", None)])
        check_outputs([links], [options.model])
        self._options = options
        self.loaded = None if options.model is None else Aligner.load(options.model)
        self._weights = self.loaded.weights if self.loaded else Weights.default()
        if options.weights is not None:
            self._weights = Weights.load(options.weights)
        if options.beam is not None:
            self._weights = replace(self._weights, beam=options.beam)
        if options.hint:
            in_use(self._weights, len(options.hint))
        self._dictionary = (
            None if options.dictionary is None else read_dictionary(options.dictionary)
        )
        tokenizer = Tokenizer(
            options.tokenize,
            options.subwords,
            options.unicode_spaces,
            getattr(options, "format", None) == "offsets",
            options.skip_long,
        )
        layout = options.encoding, options.columns, options.languages
        self.text = Text(options.source, options.target, tokenizer, *layout)
        self.how: dict[str, Any] = {"threads": options.threads, "progress": not options.quiet}

    @contextmanager
    def corpus(self) -> Iterator[Corpus]:
        options = self._options
        hints = [
            LinkFile(path, one_based=options.hint_one_based, swapped=options.hint_swapped)
            for path in options.hint
        ]
        with (
            _client(options.scheduler) as client,
            Corpus._of(self.text, hints=hints, temp_dir=options.temp_dir, **self.how) as corpus,
        ):
            print_notes(corpus.notes)
            if self.loaded:
                print_notes(
                    model_looks_reversed(self.loaded._model.statistics.stems, corpus._words)
                )
            if self._dictionary:
                print_notes(dictionary_looks_reversed(astuple(self._dictionary), corpus._words))
            self.how["client"] = client
            yield corpus
        if not options.quiet:
            skipped = f", {corpus.skipped:,} of them skipped" if corpus.skipped else ""
            print(
                f"vigne: {len(corpus):,} pair{'s' * (len(corpus) != 1)}{skipped}", file=sys.stderr
            )

    def aligner(self, corpus: Corpus) -> Aligner:
        return self.configured(self.loaded or Aligner.train(corpus, **self.how))

    def configured(self, aligner: Aligner) -> Aligner:
        dictionary = self._dictionary or aligner._model.dictionary
        return Aligner(replace(aligner._model, weights=self._weights, dictionary=dictionary))


def _client(address: str | None) -> AbstractContextManager["Client | None"]:
    if address is None:
        return nullcontext()
    from vigne.cluster import connect

    return connect(address)
