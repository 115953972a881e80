"""A word aligner: given sentences and their translations, it finds which words translate which.

The names here, and the fields of what they return, are the whole public interface. The modules
below may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vigne.runtime import VERSION
from vigne.runtime.errors import VigneError, VigneWarning

if TYPE_CHECKING:
    from vigne.aligner import Aligner, Tuning, tune
    from vigne.baselines.syntax.rules import Rule
    from vigne.decode.candidate_links import CandidateLinks
    from vigne.decode.output.results import TokenAlignment, WeightedAlignment
    from vigne.filtering.rows import Filtered, filter_pairs
    from vigne.filtering.scores import score, write_scores
    from vigne.io.corpus.stored import Corpus
    from vigne.io.formats.links import LinkFile, read_gold, read_links
    from vigne.io.links.alignment import Alignment, Gold
    from vigne.io.report import report
    from vigne.pipeline import align, write_links
    from vigne.tools.benchmark.comparing import compare_aligners
    from vigne.tools.benchmark.report import Comparison
    from vigne.tools.compat.giza_tables import import_giza
    from vigne.tools.compat.link_files import convert, symmetrize
    from vigne.tools.extract.glossary import Glossary, GlossaryEntry, glossary
    from vigne.tools.extract.lexicon import Lexicon, LexiconEntry, lexicon
    from vigne.tools.extract.phrases import write_phrases
    from vigne.tools.extract.rules import rules
    from vigne.tools.pictures.picture import Picture, show
    from vigne.tools.projection.annotated import Projection
    from vigne.tools.projection.projecting import project, write_projection
    from vigne.tools.sentences.public import align_sentences
    from vigne.tools.sentences.results import SentenceAlignment, SentenceGroup
    from vigne.tools.transforms.packing import Packing, pack
    from vigne.tools.transforms.segmentation import Segmenter
    from vigne.tuning.evaluation.detail import DetailedEvaluation, evaluate_detail
    from vigne.tuning.evaluation.gold import evaluate
    from vigne.tuning.evaluation.metrics import Evaluation
    from vigne.weights import Weights

# Each name's module is imported on first use, so that a program waits only for what it needs.
_LATER = {
    "aligner": ["Aligner", "Tuning", "tune"],
    "io.corpus.stored": ["Corpus"],
    "tuning.evaluation.gold": ["evaluate"],
    "tuning.evaluation.metrics": ["Evaluation"],
    "io.formats.links": ["LinkFile", "read_gold", "read_links"],
    "pipeline": ["align", "write_links"],
    "io.links.alignment": ["Alignment", "Gold"],
    "decode.output.results": ["TokenAlignment", "WeightedAlignment"],
    "decode.candidate_links": ["CandidateLinks"],
    "weights": ["Weights"],
    "io.report": ["report"],
    "filtering.scores": ["score", "write_scores"],
    "filtering.rows": ["filter_pairs", "Filtered"],
    "tools.extract.glossary": ["Glossary", "GlossaryEntry", "glossary"],
    "tools.extract.lexicon": ["LexiconEntry", "Lexicon", "lexicon"],
    "tools.extract.phrases": ["write_phrases"],
    "tools.compat.link_files": ["convert", "symmetrize"],
    "tools.benchmark.comparing": ["compare_aligners"],
    "tools.benchmark.report": ["Comparison"],
    "tools.compat.giza_tables": ["import_giza"],
    "tools.sentences.public": ["align_sentences"],
    "tools.sentences.results": ["SentenceAlignment", "SentenceGroup"],
    "tools.pictures.picture": ["Picture", "show"],
    "tools.projection.annotated": ["Projection"],
    "tools.projection.projecting": ["project", "write_projection"],
    "baselines.syntax.rules": ["Rule"],
    "tools.extract.rules": ["rules"],
    "tuning.evaluation.detail": ["DetailedEvaluation", "evaluate_detail"],
    "tools.transforms.packing": ["Packing", "pack"],
    "tools.transforms.segmentation": ["Segmenter"],
}

__version__ = VERSION

__all__ = [
    "Aligner",
    "Alignment",
    "CandidateLinks",
    "Comparison",
    "Corpus",
    "DetailedEvaluation",
    "Evaluation",
    "Filtered",
    "Glossary",
    "GlossaryEntry",
    "Gold",
    "Lexicon",
    "LexiconEntry",
    "LinkFile",
    "Packing",
    "Picture",
    "Projection",
    "Rule",
    "Segmenter",
    "SentenceAlignment",
    "SentenceGroup",
    "TokenAlignment",
    "Tuning",
    "VigneError",
    "VigneWarning",
    "WeightedAlignment",
    "Weights",
    "align",
    "align_sentences",
    "compare_aligners",
    "convert",
    "evaluate",
    "evaluate_detail",
    "filter_pairs",
    "glossary",
    "import_giza",
    "lexicon",
    "pack",
    "project",
    "read_gold",
    "read_links",
    "report",
    "rules",
    "score",
    "show",
    "symmetrize",
    "tune",
    "write_links",
    "write_phrases",
    "write_projection",
    "write_scores",
]

if not TYPE_CHECKING:  # or any misspelt name would pass

    def __getattr__(name: str) -> Any:
        for module, names in _LATER.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f"vigne.{module}"), name)
                return value
        raise AttributeError(f"module 'vigne' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
