"""Markdown tables, printed a row at a time because a row may take minutes."""

from vigne.tools.benchmark.results import Machine


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell).replace("|", "\\|") for cell in cells), "|", flush=True)


def machine() -> str:
    return str(Machine.this())
