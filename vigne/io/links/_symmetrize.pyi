from vigne.runtime.ragged import RaggedArray

def join_links(
    first: RaggedArray, second: RaggedArray, whole_union: bool, grow: int, outward: bool, final: int
) -> RaggedArray: ...
