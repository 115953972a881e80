from vigne.runtime.rows import Rows

def join_links(
    first: Rows, second: Rows, whole_union: bool, grow: int, outward: bool, final: int
) -> Rows: ...
