"""A detailed evaluation as tables to read."""

from collections.abc import Iterator, Sequence

from vigne.tuning.evaluation.detail import DetailedEvaluation
from vigne.tuning.evaluation.link_types import OUTCOMES, TYPES

Table = Iterator[list[str]]


def format_detail(detail: DetailedEvaluation, alpha: float) -> str:
    tables = [_scores(detail, alpha), _link_types(detail)]
    tables += [_micro(detail, role) for role in detail.micro]
    tables += [table(detail, side) for side in detail.labels for table in (_labels, _tags)]
    return "\n\n".join(_lined_up(list(table)) for table in tables)


def _scores(detail: DetailedEvaluation, alpha: float) -> Table:
    f = f"F({alpha:g})"
    titles = {
        "aer": "AER",
        "f": f,
        "fully_connected_f": f"fully connected {f}",
        "rule_f": f"rule {f}",
    }
    heads = [cell for role in detail.scores for cell in (role, "95% interval")]
    yield ["score", *heads, *["difference", "95% interval", "p"] * bool(detail.differences)]
    for name in detail.scores["links"]:
        row = [titles.get(name, name)]
        for value, low, high in (scores[name] for scores in detail.scores.values()):
            row += [f"{value:.2%}", f"{100 * low:.2f} to {100 * high:.2f}"]
        if detail.differences:
            *gaps, p = detail.differences[name]
            value, low, high = (100 * gap for gap in gaps)
            row += [f"{value:+.2f}", f"{low:+.2f} to {high:+.2f}", f"{p:.4f}"]
        yield row
    if detail.agreement is not None:
        yield ["agreement", f"{detail.agreement:.2%}"]


def _link_types(detail: DetailedEvaluation) -> Table:
    yield ["groups", *(cell for role in detail.link_types for cell in (role, "share"))]
    for name in TYPES:
        row = [name]
        for counts in detail.link_types.values():
            row += [f"{counts[name]:,}", _share(counts[name], sum(counts.values()))]
        if any(counts[name] for counts in detail.link_types.values()):
            yield row


def _micro(detail: DetailedEvaluation, role: str) -> Table:
    yield [f"{role} by gold type", "words", *OUTCOMES]
    for side, kinds in detail.micro[role].items():
        for kind, counts in kinds.items():
            if total := sum(counts.values()):
                yield [f"{side} {kind}", f"{total:,}", *(_share(n, total) for n in counts.values())]


def _labels(detail: DetailedEvaluation, side: str) -> Table:
    yield [f"{side} label", "arcs", "paired", "ratio", "nratio"]
    for name, (arcs, paired, *shares) in detail.labels[side].items():
        yield [name, f"{arcs:,}", f"{paired:,}", *map("{:.2%}".format, shares)]


def _tags(detail: DetailedEvaluation, side: str) -> Table:
    heads = (f"{role} {what}" for role in detail.tags for what in ("recall", "attached"))
    yield [f"{side} tag", "words", *heads]
    for name, tag in detail.tags["links"][side].items():
        shares = (share for sides in detail.tags.values() for share in sides[side][name][1:])
        yield [name, f"{tag.words:,}", *map("{:.2%}".format, shares)]


def _share(part: int, whole: int) -> str:
    return f"{part / max(whole, 1):.2%}"


def _lined_up(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(len(row[n]) for row in rows if n < len(row)) for n in range(len(rows[0]))]
    return "\n".join(
        "  ".join([title.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for title, *cells in rows
    )
