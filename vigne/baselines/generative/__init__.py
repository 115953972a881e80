"""The classic one-direction models, trained in both directions: IBM Models 1 to 4, the HMM, and
the word-to-phrase HMM with or without syntax."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from vigne._core import BeamSearch, Search
from vigne._gain import Candidates, LinkGains
from vigne.baselines.generative._counting import climbed
from vigne.baselines.generative._features import LogProbability, WordProbabilities
from vigne.baselines.generative._tables import Pair
from vigne.baselines.generative.direction import Direction
from vigne.baselines.generative.training import STARTS_FROM, build_chain, trained
from vigne.baselines.submodel_training import Training
from vigne.decode._groups import FeatureGroup, PrecomputedFeatures
from vigne.decode.moves import LONG_PAIR
from vigne.decode.submodels import Submodel
from vigne.em.translation_model import EMPTY_MODEL
from vigne.features import IBM
from vigne.io.links.link_rows import sorted_links
from vigne.io.links.symmetrization import join
from vigne.model import FeatureContext
from vigne.runtime.caching import once
from vigne.runtime.ragged import RaggedArray

SIDES = {"forward": 1, "reverse": 0}  # that each direction generates


class Generative(Submodel):
    @classmethod
    def of(cls, name: str, directions: Sequence[Direction]) -> Self:
        arrays = {
            f"{way}.{key}": array
            for way, direction in zip(SIDES, directions, strict=True)
            for key, array in direction.arrays.items()
        }
        return cls(name, arrays)

    @classmethod
    def train(cls, name: str, training: Training) -> Self:
        if name in STARTS_FROM:
            starts = _generative(training.submodel(STARTS_FROM[name])).directions.values()
            return cls.of(name, trained(name, list(starts), training))
        untrained = [Direction.untrained(side, training.sizes) for side in SIDES.values()]
        return cls.of(name, trained(name, untrained, training))

    @once
    def directions(self) -> dict[str, Direction]:
        model, directions = self.name if self.name in IBM else "hmm", {}
        for way, side in SIDES.items():
            arrays = {k.partition(".")[2]: a for k, a in self.arrays.items() if k.startswith(way)}
            directions[way] = Direction(f"{self.name}.{way}", arrays, model, side)
        return directions

    def check(self, sizes: Sequence[int]) -> None:
        for direction in self.directions.values():
            direction.check(sizes)


def feature_groups(name: str, context: FeatureContext) -> list[FeatureGroup]:
    settings, groups = context.model.weights, list[FeatureGroup]()
    directions = get_directions(context, name)
    for way, direction in directions.items():
        if f"{name}_{way}" in settings.features:
            groups.append(
                LogProbability(f"{name}_{way}", Pair(direction.tables, context.sentences))
            )
        if f"{name}_{way}_links" in settings.features:
            groups.append(_listed(f"{name}_{way}_links", _links(context, name, way)))
    if f"{name}_links" in settings.features:
        groups.append(_listed(f"{name}_links", joined_links(context, name, settings.direction)))
    if not settings.features.keys().isdisjoint(
        both := [f"{name}_translation", f"{name}_fertility"]
    ):
        pairs = (Pair(direction.tables, context.sentences) for direction in directions.values())
        groups.append(WordProbabilities(both, *pairs))
    return groups


def get_directions(context: FeatureContext, name: str) -> dict[str, Direction]:
    return _generative(context.model.submodels[name]).directions


def directed_links(context: FeatureContext, name: str) -> tuple[RaggedArray, RaggedArray]:
    """Return the submodel's forward and reverse links, both with the source first."""
    return _links(context, name, "forward"), _links(context, name, "reverse")


def joined_links(context: FeatureContext, name: str, how: str) -> RaggedArray:
    """Return the links of one direction, or of both joined by the method `how`."""
    return _links(context, name, how) if how in SIDES else join(*directed_links(context, name), how)


def decoder(context: FeatureContext, name: str, way: str, floor: float = 1) -> Search:
    """Return the beam search, with one direction's log probability as its only feature."""
    tables = get_directions(context, name)[way].tables
    group = LogProbability(f"{name}_{way}", Pair(tables, context.sentences))
    link_gains = LinkGains(
        Candidates(context.bare_posteriors(), floor, groups=[group]), EMPTY_MODEL.log_fertilities
    )
    link_gains.set_weights(np.equal(link_gains.names, group.names[0]).astype(np.float64))
    return BeamSearch(link_gains, context.model.weights.beam, context.model.weights.threshold)


def _links(context: FeatureContext, name: str, way: str) -> RaggedArray:
    if (name, way) not in context.shared:
        if name in IBM:
            links = _decoded(context, name, way)
        else:
            direction = get_directions(context, name)[way]
            batch = context.batch._replace(sentences=context.sentences)
            links = sorted_links(build_chain(direction, batch).align())
        context.shared[name, way] = links
    kept: RaggedArray = context.shared[name, way]
    return kept


def _decoded(context: FeatureContext, name: str, way: str) -> RaggedArray:
    """Long pairs climb in any case, as the beam search would take minutes."""
    is_long = np.maximum(*(side.lengths for side in context.sentences)) > LONG_PAIR
    direction = get_directions(context, name)[way]
    climbs = is_long | ("climbs" in direction.arrays)
    if not climbs.any():
        return decoder(context, name, way).align()
    sentences = [side.emptied(~climbs) for side in context.sentences]
    tops = sorted_links(climbed(Pair(direction.tables, sentences)))
    if climbs.all():
        return tops
    rest = context.batch._replace(sentences=[s.emptied(climbs) for s in context.batch.sentences])
    others = FeatureContext(context.model, context.vocabulary, rest, context.variant)
    return join(tops, decoder(others, name, way).align(), "union")


def _listed(name: str, links: RaggedArray) -> FeatureGroup:
    return PrecomputedFeatures([name], links, np.ones((len(links.values) // 2, 1), np.float32))


def _generative(submodel: Submodel) -> Generative:
    assert isinstance(submodel, Generative)
    return submodel
