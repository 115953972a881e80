"""From the shared options to a corpus and an aligner."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vigne import Aligner, Corpus, VigneError, Weights
from vigne.corpus import MAX_TOKENS
from vigne.features import in_use
from vigne.formats.dictionary import read_dictionary
from vigne.formats.output import check_writable

if TYPE_CHECKING:
    from distributed import Client


def check_outputs(options: argparse.Namespace, links: str | None, model: str | None) -> None:
    """Fail before the work, not after it. Only a model may replace the one that it came from."""
    inputs = [options.source, options.target, options.dictionary, options.weights, *options.hint]
    inputs.append(getattr(options, "gold", None))
    for output, others in (links, [*inputs, options.model, model]), (model, inputs):
        if output is None or output == "-":
            continue
        for other in filter(None, others):
            is_same = os.path.realpath(output) == os.path.realpath(other)
            if is_same and not Path(output).is_char_device():
                raise VigneError(f"{output}: this would overwrite {other}; choose another name")
        check_writable(output)


class Inputs:
    """A command's corpus and cluster, and the way to its aligner."""

    def __init__(self, options: argparse.Namespace) -> None:
        # Whatever can be wrong with the small files shows before the corpus is read.
        self._options = options
        self._loaded = Aligner.load(options.model) if options.model is not None else None
        self._weights = self._loaded.weights if self._loaded else Weights.default()
        if options.weights is not None:
            self._weights = Weights.load(options.weights)
        if options.beam is not None:
            self._weights = replace(self._weights, beam=options.beam)
        if options.hint:
            in_use(self._weights, len(options.hint))
        self._dictionary = (
            None if options.dictionary is None else read_dictionary(options.dictionary)
        )
        self.how: dict[str, Any] = {"threads": options.threads, "progress": not options.quiet}

    @contextmanager
    def corpus(self) -> Iterator[Corpus]:
        options = self._options
        with (
            _client(options.scheduler) as client,
            Corpus(
                options.source,
                options.target,
                hints=options.hint,
                skip_long=options.skip_long,
                temp_dir=options.temp_dir,
                **self.how,
            ) as corpus,
        ):
            self.how["client"] = client
            yield corpus
        if corpus.skipped or not options.quiet:
            summary = f"vigne: {len(corpus):,} pair{'s' * (len(corpus) != 1)}"
            if corpus.skipped:
                summary += f", {corpus.skipped:,} of them skipped as over {MAX_TOKENS:,} tokens"
            print(summary, file=sys.stderr)

    def aligner(self, corpus: Corpus) -> Aligner:
        model = (self._loaded or Aligner.train(corpus, **self.how))._model
        dictionary = self._dictionary or model.dictionary
        return Aligner(replace(model, weights=self._weights, dictionary=dictionary))


def _client(address: str | None) -> AbstractContextManager["Client | None"]:
    if address is None:
        return nullcontext()
    from vigne.cluster import connect

    return connect(address)
