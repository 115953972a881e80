"""Giving a trained model the tables of more stem schemes, so that it can train further.

A small corpus needs short stems and word endings, which a model of a larger one has no tables
for. Their counts follow from those of the last scheme, whose stems are whole words unless rare.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vigne.em.translation_model import SparseCounts, TranslationModel, pair_keys
from vigne.runtime._counter import Counter
from vigne.runtime.words import FIRST_STEM, MAX_VIEWS, Stems, StemScheme, rank_stems


def add_views(translation_model: TranslationModel, views: Sequence[StemScheme]) -> TranslationModel:
    """Return `translation_model` with those of `views` that it lacks, as far as there is room.

    The new schemes go before the last one, which the context counts and the link features refer to.
    """
    for view in views:
        present = [stems.view for stems in translation_model.stems[0]]
        if view not in present and len(present) < MAX_VIEWS:
            translation_model = _add_view(translation_model, view)
    return translation_model


def _add_view(translation_model: TranslationModel, view: StemScheme) -> TranslationModel:
    counts = translation_model.counts
    *other_tables, last_table = counts.translations
    old_ids = last_table.rows, last_table.columns
    all_stems: list[list[Stems]] = []
    new_ids = []  # by side, the id in the new scheme of each stem of the last one
    for (*other_stems, last_stems), ids in zip(translation_model.stems, old_ids, strict=True):
        frequencies = np.bincount(ids, last_table.counts, last_stems.size).astype(np.int64)
        stems = rank_stems(last_stems.words, frequencies[FIRST_STEM:], view)
        all_stems.append([*other_stems, stems, last_stems])
        new_ids.append(np.append(np.arange(FIRST_STEM), stems.ids(last_stems.words)))
    table = _sum_by_key(pair_keys(*map(np.take, new_ids, old_ids)), last_table.counts)
    counts = counts._replace(translations=[*other_tables, table, last_table])
    if not other_tables:  # The new scheme is now the first, by which fertilities are counted.
        fertilities = [
            _sum_by_key(pair_keys(ids[sparse.rows], sparse.columns), sparse.counts)
            for ids, sparse in zip(new_ids, counts.fertilities, strict=True)
        ]
        counts = counts._replace(fertilities=fertilities)
    return replace(translation_model, stems=all_stems, counts=counts)


def _sum_by_key(keys: NDArray[np.uint64], counts: NDArray[np.int64]) -> SparseCounts:
    counter = Counter()
    counter.update(keys, counts)
    return SparseCounts(*counter.items(1))
