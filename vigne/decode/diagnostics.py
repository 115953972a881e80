"""Signs that a model does not suit what it is given."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from vigne.decode.moves import MOVES
from vigne.em.languages import LanguagePair, count_languages, find_foreign_side, is_swapped
from vigne.em.translation_model import TranslationModel
from vigne.features import ANY_HINT, HINTS, find_providers, find_submodels, needs_statistics
from vigne.io.corpus.parallel_reader import ParallelReader
from vigne.io.corpus.store import Store
from vigne.io.corpus.stored import StoredCorpus
from vigne.io.corpus.tokens import Conventions
from vigne.io.links.alignment import SIDES
from vigne.model import LinearModel
from vigne.runtime.errors import Message, VigneError
from vigne.runtime.execution import Execution
from vigne.runtime.words import WordList
from vigne.weights import Weights

SHORTEST_SENTENCES = 3  # tokens on average; a side with fewer is a list of terms


def cut_for_model(
    model: LinearModel, text: ParallelReader | StoredCorpus, execution: Execution
) -> ParallelReader | StoredCorpus:
    """Return the text as the model reads it, but for the options that the user gave."""
    return _cut_as(model.conventions, text, execution)


def cut_for_training(
    weights: Weights, text: ParallelReader | StoredCorpus, execution: Execution
) -> ParallelReader | StoredCorpus:
    """Return the text as a new model with these weights would read it.

    A one-direction model promises each word at most one link, so by default it splits none.
    """
    if weights.direction in ("forward", "reverse") and "tokenize" not in text.tokenizer.chosen:
        return _cut_as(None, text, execution)
    return text


def _cut_as(
    conventions: Conventions | None, text: ParallelReader | StoredCorpus, execution: Execution
) -> ParallelReader | StoredCorpus:
    tokenizer = text.tokenizer.adopt(conventions)
    if isinstance(text, StoredCorpus):
        return text.cut_by(tokenizer, execution)
    text.tokenizer = tokenizer
    return text


def reading_notes(model: LinearModel, text: ParallelReader | StoredCorpus) -> list[str]:
    """Refuse text that is declared to be in other languages, and note other contradictions."""
    trained, now, notes = model.conventions or Conventions(), text.conventions, list[str]()
    if now.tokenize and now.plain_units and any(side.costs for side in trained.units or ()):
        note = "the model has learnt units of its own; leave {plain_units} out"
        notes.append(Message(note, plain_units=True))
    if trained.languages and now.languages:
        from vigne.io.formats.language_codes import CODES, primary_language

        problem = "the model is for {} and {}, and this text is in {} and {}".format(
            *trained.languages, *now.languages
        )
        codes = (map(primary_language, tags) for tags in (trained.languages, now.languages))
        unequal = [{old, new} for old, new in zip(*codes, strict=True) if old != new]
        # A code that is not listed may be another name for the same language.
        if _knows_its_languages_only(model.weights) and any(map(set(CODES).issuperset, unequal)):
            remedy = "correct {languages}, or train a model for them"
            raise VigneError(Message("{}; " + remedy, problem))
        if unequal:
            notes.append(problem)
    return notes


def _knows_its_languages_only(weights: Weights) -> bool:
    """Tell whether a model is useless for other languages than its own.

    An encoder aligns any language, and so do features that read no tables.
    """
    has_tables = needs_statistics(weights.features) or find_submodels(weights.features)
    return bool(has_tables and (not weights.encoder or weights.encode_sample))


def count_hints(text: ParallelReader | StoredCorpus) -> int:
    return len(text.hints if isinstance(text, ParallelReader) else text.store.hints)


def refuse_useless_hints(weights: Weights, text: ParallelReader | StoredCorpus) -> None:
    is_used = MOVES[weights.moves].prunes_union or {ANY_HINT, *HINTS, "clp"} & set(weights.features)
    if count_hints(text) and not is_used:
        note = "{hints} has no effect on these weights; give them the feature hint"
        raise VigneError(Message(note))


def parse_and_hint_notes(weights: Weights, store: Store) -> Iterator[str]:
    """Yield notes on parses and hints that the weights miss, or cannot use."""
    moves, providers = MOVES[weights.moves], set(find_providers(weights.features))
    if moves.parses == "trees" and not store.trees:
        yield Message(
            "link deletion counts no rules without trees; "
            "give bracketed ones, not CoNLL-U, as {source_parse} or {target_parse}"
        )
    if moves.prunes_union and len(store.hints) not in (0, 2):
        yield "link deletion starts from its own links; to start from hints, give exactly two"
    if moves.parses != "trees" and store.trees and not store.arcs:
        yield "the trees do not change these weights' links; only link deletion uses trees"
    if store.arcs and not providers & {"dependencies", "syntactic_hmm"}:
        yield "the dependencies do not change these weights' links, as they have no such feature"
    if not store.arcs and (moves.parses == "arcs" or "syntactic_hmm" in providers):
        yield "these weights count on dependencies; give both sides' parses as CoNLL-U"


def check_languages(
    translation_model: TranslationModel, text: LanguagePair, remedy: str, pairs: int = 0
) -> None:
    """Raise unless `text` may be in languages that the model was trained on, in the same order.

    Its number of `pairs` may show it to be a list of terms, whose commonest words prove nothing.
    """
    if not translation_model.languages:
        return
    unswapped = [known for known in translation_model.languages if not is_swapped(known, text)]
    foreign_sides = [find_foreign_side(known, text) for known in unswapped]
    if None in foreign_sides:
        return
    if len(unswapped) < len(translation_model.languages):
        raise VigneError(
            "the model was trained with the languages the other way round; swap the two sides"
        )
    if text[foreign_sides[0] or 0].tokens < SHORTEST_SENTENCES * pairs:
        return
    problem = "the model is for another language: it was not trained on the {}'s commonest words"
    raise VigneError(Message(problem + "; {}", SIDES[foreign_sides[0] or 0], remedy))


def word_notes(
    model: LinearModel,
    words: Sequence[WordList],
    frequencies: Sequence[NDArray[np.int64]],
    pairs: int,
    is_whole: bool,
) -> Iterator[str]:
    """Refuse a model of other languages than a text's, and yield notes on the dictionary.

    `is_whole` says that the words are a whole corpus's, and not those of a stream's start.
    """
    weights = model.weights
    if needs_statistics(weights.features) or find_submodels(weights.features):
        remedy = "train a model on text in these languages"
        try:
            check_languages(
                model.translation_model, count_languages(words, frequencies), remedy, pairs
            )
        except VigneError as error:
            if _knows_its_languages_only(weights):
                raise
            yield error.args[0]
    if model.dictionary:
        from vigne.io.formats.dictionary import check_dictionary

        yield from check_dictionary(astuple(model.dictionary), words, is_whole)


def corpus_notes(model: LinearModel, corpus: StoredCorpus) -> list[str]:
    return [
        *parse_and_hint_notes(model.weights, corpus.store),
        *text_notes(model, corpus),
    ]


def text_notes(model: LinearModel, corpus: StoredCorpus) -> list[str]:
    return [
        *reading_notes(model, corpus),
        *word_notes(model, corpus.words, corpus.frequencies, len(corpus), is_whole=True),
    ]
