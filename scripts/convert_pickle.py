"""Make a model file of an Aligner that vigne 0.1.0 pickled.

    python scripts/convert_pickle.py PICKLE MODEL

That release pickled its own objects, whose modules have since moved. Like any unpickling, this
can run code from the file, so convert only pickles that you trust.
"""

import argparse
import pickle
from io import BytesIO
from types import SimpleNamespace
from typing import Any

from vigne.decode.submodels import submodel_type
from vigne.em.translation_model import Counts, SparseCounts, TranslationModel
from vigne.io.formats.compression import read_bytes
from vigne.io.formats.dictionary import Dictionary
from vigne.model import LinearModel
from vigne.model_file import save_model
from vigne.runtime.words import Stems, StemScheme
from vigne.weights import parse_weights

# What stands for each class of 0.1.0. Any other class of vigne's is a submodel.
CLASSES: dict[str, Any] = {
    "Aligner": SimpleNamespace,
    "LinearModel": LinearModel,
    "Weights": SimpleNamespace(_parse=parse_weights),
    "Counts": Counts,
    "Dictionary": Dictionary,
    "Sparse": SparseCounts,
    "Statistics": TranslationModel,
    "Stems": Stems,
    "View": StemScheme,
}


class OldUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if not module.startswith("vigne."):
            return super().find_class(module, name)
        return CLASSES.get(name, lambda kind, arrays: submodel_type(kind)(kind, arrays))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("pickle", help="the pickled aligner, which may be compressed")
    parser.add_argument("model", help="the model file to write")
    options = parser.parse_args()
    aligner = OldUnpickler(BytesIO(b"".join(read_bytes(options.pickle)))).load()
    save_model(options.model, vars(aligner)["_model"])


if __name__ == "__main__":
    main()
