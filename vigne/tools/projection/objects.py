"""Python's sentences as the lines of a format, and spaCy's documents back from their spans.

Neither spaCy nor Hugging Face's `datasets` is imported: their objects are known by what they have.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from vigne.tools.projection.annotated import ProjectedSpan, Projection
from vigne.tools.projection.cutting import tokens_cut_at
from vigne.tools.projection.labels.columns import join_words

GROUP = "group"  # the key for the span group that a span of a document is in


def is_document(item: Any) -> bool:
    return hasattr(item, "ents") and hasattr(item, "vocab") and hasattr(item, "spans")


def source_lines(item: Any) -> list[str]:
    """Return a source item as lines of its format. Raises TypeError or ValueError if it is none."""
    if isinstance(item, str):
        return [_one_line(item)]
    if is_document(item):
        return [json.dumps(_as_record(item))]
    if isinstance(item, Mapping):
        return [json.dumps(dict(item), default=_as_list)]
    if not len(item) or any(isinstance(row, str) for row in item):
        raise TypeError
    return [*map("\t".join, item), ""]


def target_lines(item: Any, join: Callable[[list[str]], str]) -> list[str]:
    return [_one_line(item if isinstance(item, str) else join(token_texts(item)))]


def _one_line(text: str) -> str:
    return text.rstrip("\r\n").replace("\n", " ")


def token_texts(item: Any) -> list[str]:
    if is_document(item):
        return [token.text for token in item]
    tokens = list(item.get("tokens", [None]) if isinstance(item, Mapping) else item)
    if isinstance(item, bytes) or not all(isinstance(token, str) for token in tokens):
        raise TypeError
    return tokens


def label_names(data_set: Any) -> dict[str, Sequence[str]]:
    """Return, by column, what the numbers of a Hugging Face data set stand for."""
    features = getattr(data_set, "features", None) or {}
    names = {
        key: getattr(getattr(feature, "feature", None), "names", ())
        for key, feature in features.items()
    }
    return {key: labels for key, labels in names.items() if labels}


def as_document(source: Any, target: Any, projection: Projection) -> Projection:
    """Give a projection a document as its value: a copy of `target`, or else a new one."""
    record = projection.value
    if is_document(target):
        document = target.copy()
    elif isinstance(target, str):
        document = _new_document(source, record)
    else:
        document = type(source)(source.vocab, words=token_texts(target))
    is_raw = isinstance(target, str)
    starts = [token.idx for token in document] if is_raw else _token_starts(document)[:-1]
    groups: dict[str | None, list[Any]] = {None: [], **{name: [] for name in source.spans}}
    spans, notes, taken = [], list(projection.notes), set[int]()
    for span, placed in zip(record["spans"], projection.spans, strict=True):
        first, last = bisect_right(starts, span["start"]) - 1, bisect_left(starts, span["end"])
        if span[GROUP] is None:
            if not taken.isdisjoint(range(first, last)):
                notes.append(f"two entities fall on one token; {span['label']!r} is left out")
                continue
            taken.update(range(first, last))
        tokens = document[first:last]
        groups[span[GROUP]].append(
            type(tokens)(document, first, last, span["label"], kb_id=span["kb_id"])
        )
        spans.append(ProjectedSpan(first, last, span["label"], placed.confidence))
    document.ents = groups.pop(None)
    document.spans.update(groups)
    return Projection(projection.text, document, notes, spans)


def _as_record(document: Any) -> dict[str, Any]:
    """Return a document with its spans. Its words are the tokens, which given links count."""
    text, starts = join_words(token_texts(document)), _token_starts(document)
    spans = [
        {
            "start": starts[span.start],
            "end": starts[span.end] - 1,
            "label": span.label_,
            "kb_id": span.kb_id_,
            GROUP: group,
        }
        for group, members in [(None, document.ents), *document.spans.items()]
        for span in members
        if len(span)
    ]
    return {"text": text, "spans": spans}


def _token_starts(document: Any) -> list[int]:
    """Return where each token starts after `join_words`, and where one more would."""
    return list(accumulate((len(token.text) + 1 for token in document), initial=0))


def _new_document(source: Any, record: dict[str, Any]) -> Any:
    """Return the translation in vigne's tokens, which also end at the edges of spans."""
    text = record["text"]
    edges = [span[edge] for span in record["spans"] for edge in ("start", "end")]
    cuts = {0, len(text), *chain.from_iterable(tokens_cut_at(text, edges))}
    words, spaces = list[str](), list[bool]()
    for start, end in pairwise(sorted(cuts)):
        if words and text[start:end] == " " and not spaces[-1]:
            spaces[-1] = True
        else:
            words.append(text[start:end])
            spaces.append(False)
    return type(source)(source.vocab, words=words, spaces=spaces)


def _as_list(value: Any) -> Any:
    """Convert NumPy's and PyTorch's arrays, as data frames and data sets give them."""
    if not hasattr(value, "tolist"):
        raise TypeError
    return value.tolist()
