"""The frontier nodes of a batch's trees."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_rows
from vigne.decode._groups cimport Links, Partners, add_partners
from vigne.runtime._ragged cimport RowView, length_at, row_at, view_rows
from vigne.runtime._types cimport Cell


def frontiers(trees, int side, strings, links):
    """Rows with three numbers for each node of `trees`, which are those of `side`: the size of
    its rule, or 0 if it has none, and the start and the end of its span in `strings`."""
    cdef RowView tree_rows = view_rows(trees), string_rows = view_rows(strings)
    cdef RowView link_rows = view_rows(links)
    cdef vector[int64_t] offsets = [0]
    cdef vector[int32_t] found
    cdef Frontier tree
    cdef Links linked
    cdef const int32_t* row
    cdef Py_ssize_t pair
    cdef int index
    with nogil:
        for pair in range(tree_rows.size):
            if length_at(tree_rows, pair):
                set_tree(&tree, row_at(tree_rows, pair), length_at(tree_rows, pair), side)
                linked.partners[side].assign(tree.parents.size() + 1, Partners(0, 0, 0))
                linked.partners[1 - side].assign(
                    length_at(string_rows, pair) + 1, Partners(0, 0, 0)
                )
                row = row_at(link_rows, pair)
                for index in range(0, length_at(link_rows, pair), 2):
                    add_partners(&linked, Cell(row[index] + 1, row[index + 1] + 1))
                cut(&tree, &linked)
                for index in range(tree.size):
                    found.push_back(tree.sizes[index])
                    found.push_back(tree.spans[index].first - 1)
                    found.push_back(tree.spans[index].last)
            offsets.push_back(found.size())
    return to_rows(offsets, found)
