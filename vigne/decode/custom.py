"""Link features that the user writes in Python. docs/custom-features.md is the guide.

A model's weights name them, as "custom:NAME". The functions themselves are never saved, so whoever
loads the model must supply them again.
"""

import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from threading import RLock
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vigne.features import custom_names
from vigne.runtime.errors import VigneError
from vigne.runtime.ragged import RaggedArray
from vigne.runtime.words import WordList

if TYPE_CHECKING:
    from vigne.decode.candidate_links import CandidateLinks


FeatureFunction = Callable[["CandidateLinks"], ArrayLike | Iterable[ArrayLike]]

LARGEST_VALUE = 1e6  # Gains are summed in single precision.
SHOWN_TOKENS = 8
EXPECTED = "return a number for each candidate link, or a matrix for each of its `pairs`"


class CustomFeatures:
    """The user's functions by name. Only one thread at a time runs them."""

    def __init__(self, functions: Mapping[str, FeatureFunction] | None = None) -> None:
        if not isinstance(functions, Mapping | None):
            raise VigneError(f"features is a {type(functions).__name__}; give {{name: function}}")
        self.functions, self._lock = dict(functions or {}), RLock()
        for name, function in self.functions.items():
            if not (isinstance(name, str) and name.isprintable() and name and ":" not in name):
                raise VigneError(f"{name!r} cannot name a feature; give a string without a colon")
            if not callable(function):
                raise VigneError(
                    f"the feature {name!r} is a {type(function).__name__}; "
                    f"give a function that takes CandidateLinks, and let it {EXPECTED}"
                )

    def __reduce__(self) -> tuple[object, ...]:
        """Serve a cluster. A pickled Aligner keeps its functions by name instead."""
        if not self.functions:
            return CustomFeatures, ()
        return _unpack, (self.pack(),)

    def pack(self) -> dict[str, bytes]:
        """Serialise the functions for a cluster, whose workers cannot import a user's script."""
        import cloudpickle  # It comes with Dask.

        packed = {}
        for name, function in self.functions.items():
            try:
                packed[name] = cloudpickle.dumps(function)
            except (pickle.PicklingError, TypeError) as error:
                raise VigneError(
                    f"the feature {name!r} cannot be sent to the cluster ({error}); "
                    "define it in a module that the workers can import, or run without a cluster"
                ) from None
        return packed

    def check_supplied(self, features: Iterable[str]) -> None:
        """Raise unless there is a function for each custom feature among a model's `features`."""
        if missing := [name for name in custom_names(features) if name not in self.functions]:
            example = ", ".join(f"{name!r}: function" for name in missing)
            raise VigneError(
                f"the weights need the custom feature {' and '.join(map(repr, missing))}, which "
                f"only Python can supply; call aligner.using(features={{{example}}})"
            )

    def evaluate(
        self,
        names: Sequence[str],
        words: Sequence[WordList],
        sentences: Sequence[RaggedArray],
        cells: RaggedArray,
        posteriors: NDArray[np.float32],
    ) -> NDArray[np.float32]:
        """Return a row for each of a batch's candidate `cells`, and a column for each name."""
        from vigne.decode.candidate_links import CandidateLinks

        table = np.zeros((len(posteriors), len(names)), np.float32)
        if not len(table):
            return table
        # The functions are spared pairs without candidates, such as those with an empty side.
        if not (has_links := cells.lengths > 0).all():
            sentences, cells = [side.only(has_links) for side in sentences], cells.only(has_links)
        links = CandidateLinks(words, sentences, cells, posteriors)
        with self._lock:
            for column, name in enumerate(names):
                table[:, column] = _call(name, self.functions[name], links)
        return table


def _unpack(packed: Mapping[str, bytes]) -> CustomFeatures:
    try:
        return CustomFeatures({name: pickle.loads(data) for name, data in packed.items()})
    except (ImportError, AttributeError) as error:
        raise VigneError(
            f"a worker cannot load the custom features ({error}); install their module there"
        ) from None


def _call(name: str, function: FeatureFunction, links: "CandidateLinks") -> NDArray[Any]:
    """Return a feature's checked value for each link, in whichever form its function gives them."""
    try:
        result: Any = function(links)
        is_ordered = isinstance(result, Iterable) and not isinstance(result, Mapping | Set)
        if is_ordered and not hasattr(result, "__array__"):
            result = list(result)
    except Exception as error:
        error.add_note(f"raised by the custom feature {name!r}")
        raise
    if isinstance(result, list) and result and _to_numbers(name, result[0]).ndim:
        values = _read_matrices(name, result, links)
    elif (values := _to_numbers(name, result)).ndim == 3:
        values = _read_matrices(name, list(values), links)
    elif values.shape != (len(links),):
        raise VigneError(
            f"the feature {name!r} returned the shape {values.shape} for {len(links):,} candidate "
            f"links in {len(links.pairs):,} pairs; {EXPECTED}"
        )
    if not (is_usable := np.abs(values) <= LARGEST_VALUE).all():
        link = int(is_usable.argmin())
        raise VigneError(
            f"the feature {name!r} is {values[link]} for the link of {links.source.tokens[link]!r} "
            f"and {links.target.tokens[link]!r} in {_quote_pair(links, links.pair[link])}; "
            f"give finite numbers, of at most {LARGEST_VALUE:,.0f} in size"
        )
    return values


def _read_matrices(name: str, matrices: list[Any], links: "CandidateLinks") -> NDArray[Any]:
    """Return the cells of the candidates, from a matrix for each pair."""
    if len(matrices) != len(links.pairs):
        raise VigneError(
            f"the feature {name!r} returned {len(matrices):,} matrices for "
            f"{len(links.pairs):,} pairs; {EXPECTED}"
        )
    arrays = [_to_numbers(name, matrix) for matrix in matrices]
    for pair, (array, (source, target)) in enumerate(zip(arrays, links.pairs, strict=True)):
        if array.shape != (len(source), len(target)):
            raise VigneError(
                f"the feature {name!r} returned the shape {array.shape} for "
                f"{_quote_pair(links, pair)}, which has {len(source)} source and {len(target)} "
                "target tokens; give a row for each source token and a column for each target "
                "token, and train with tokenize=False if your words must not be split"
            )
    starts = np.cumsum([0, *(array.size for array in arrays)])
    cells = links.source.positions * links.target.lengths + links.target.positions
    return np.asarray(np.concatenate(arrays, axis=None)[starts[links.pair] + cells])


def _to_numbers(name: str, result: Any) -> NDArray[np.float64]:
    try:
        array = np.asarray(result)
        if result is not None and array.dtype.kind in "biufO":
            return np.ma.filled(np.asanyarray(result).astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError):
        pass
    raise VigneError(f"the feature {name!r} returned {result!r:.60}, not real numbers; {EXPECTED}")


def _quote_pair(links: "CandidateLinks", pair: int) -> str:
    source = links.source.sentences[pair]
    return f"the pair that starts {' '.join(source[:SHOWN_TOKENS])!r}"
