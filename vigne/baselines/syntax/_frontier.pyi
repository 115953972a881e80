from vigne.runtime.ragged import RaggedArray

def frontiers(
    trees: RaggedArray, side: int, strings: RaggedArray, links: RaggedArray
) -> RaggedArray: ...
