"""The weights of the pair score that a new model is given, and then keeps."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from vigne.decode.scorer.network import Round
from vigne.model import LinearModel

PAIR_INPUTS = 41  # as many as vigne.decode.pair_scores.evidence gives
SHIPPED = Path(__file__).parents[1] / "presets" / "pair-score.json"  # by fit_pair_scores.py


@cache
def shipped_pair_network(has_statistics: bool) -> Round:
    parts = json.loads(SHIPPED.read_bytes())["statistics" if has_statistics else "links"]
    return Round(*(np.array(parts[name], np.float32) for name in Round._fields))


def with_pair_network(model: LinearModel) -> LinearModel:
    return replace(model, pair_network=shipped_pair_network(bool(model.statistics.stems[0])))
