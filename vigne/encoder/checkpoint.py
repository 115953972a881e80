"""An encoder's files, from Hugging Face or a folder, read without PyTorch or Transformers."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from huggingface_hub import hf_hub_download, try_to_load_from_cache
from huggingface_hub.errors import EntryNotFoundError, LocalEntryNotFoundError
from numpy.typing import NDArray
from tokenizers import Tokenizer, normalizers, pre_tokenizers

Tensors = Mapping[str, NDArray[Any]]

FLOAT_TYPES = {"F16": "<f2", "F32": "<f4", "F64": "<f8"}
_BERT_SETTINGS = {
    "lowercase": "do_lower_case",
    "strip_accents": "strip_accents",
    "handle_chinese_chars": "tokenize_chinese_chars",
}


class Splitter(NamedTuple):
    tokenizer: Any
    unknown: int  # the piece for a word that gets none
    limit: int | None  # the most pieces that the encoder was made for


class Checkpoint(NamedTuple):
    """`place` is a folder or a Hugging Face name. A method gives None if the files that it reads
    are not there, as the encoder may have others that Transformers can read."""

    place: str
    revision: str | None = None

    def settings(self, name: str) -> dict[str, Any]:
        path = self._path(name)
        return dict(json.loads(path.read_bytes())) if path else {}

    def tensors(self) -> Tensors | None:
        """By their names in a bare BERT. They are mapped, so only the rows in use are read.

        The file has the size of a JSON header in 8 bytes, the header, and then the arrays.
        """
        if not (path := self._path("model.safetensors")):
            return None
        data = np.asarray(np.memmap(path, np.uint8, "r"))
        if (start := 8 + int.from_bytes(data[:8].tobytes(), "little")) > len(data):
            raise ValueError(f"{path.name} is damaged")
        found = {}
        for name, entry in json.loads(data[8:start].tobytes()).items():
            if name == "__metadata__" or entry["dtype"].startswith("I"):  # such as position_ids
                continue
            if entry["dtype"] not in FLOAT_TYPES:
                return None
            first, end = (start + offset for offset in entry["data_offsets"])
            if end > len(data):
                raise ValueError(f"{path.name} is cut short")
            values = data[first:end].view(FLOAT_TYPES[entry["dtype"]])
            found[_bare(name)] = values.reshape(entry["shape"])
        return found

    def splitter(self) -> Splitter | None:
        if not (path := self._path("tokenizer.json")):
            return None
        tokenizer, settings = Tokenizer.from_file(str(path)), self.settings("tokenizer_config.json")
        # As in Transformers, these settings overrule the tokenizer's file.
        if isinstance(tokenizer.normalizer, normalizers.BertNormalizer):
            for ours, theirs in _BERT_SETTINGS.items():
                if theirs in settings:
                    setattr(tokenizer.normalizer, ours, settings[theirs])
        if isinstance(tokenizer.pre_tokenizer, pre_tokenizers.ByteLevel):
            tokenizer.pre_tokenizer.add_prefix_space = True  # each word is split on its own
        named = settings.get("unk_token") or "[UNK]"
        texts = named["content"] if isinstance(named, dict) else named, "<unk>"
        unknown = next((n for n in map(tokenizer.token_to_id, texts) if n is not None), 0)
        return Splitter(tokenizer, unknown, settings.get("model_max_length"))

    def _path(self, name: str) -> Path | None:
        if (folder := Path(self.place)).is_dir():
            return folder / name if (folder / name).is_file() else None
        try:
            return Path(hf_hub_download(self.place, name, revision=self.revision))
        except LocalEntryNotFoundError:
            if try_to_load_from_cache(self.place, name, revision=self.revision) is None:
                raise  # the hub is out of reach, and has never said that there is no such file
        except EntryNotFoundError:
            pass
        return None


def _bare(name: str) -> str:
    """Without the prefix of a model that has a head, and without TensorFlow's names."""
    name = re.sub(r"^(bert|roberta)\.", "", name)
    return re.sub(r"\.beta$", ".bias", re.sub(r"\.gamma$", ".weight", name))
