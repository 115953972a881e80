# Where a tree can be cut into minimal rules (Galley, Hopkins, Knight and Marcu 2004).
#
# A node's span runs from the first to the last word of the other side, the string, that is linked
# to a word under it. It is a frontier node if all the links into its span are its own.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from vigne.decode._groups cimport Links, Partners, get_partners


# As in Batch.trees.
cdef struct Node:
    int32_t label
    int32_t parent
    int32_t first
    int32_t end


cdef cppclass Frontier:
    const Node* nodes
    int size
    int side                    # the tree's
    vector[int32_t] parents     # by word, from 0
    vector[Partners] spans      # by node: its links, and the ends of its span, from 1
    vector[int32_t] sizes       # by node: the nodes of its rule, or 0 off the frontier
    vector[int32_t] before      # by position in the string: the links up to there
    int rules
    int largest                 # a tree without links has no rule, but counts as one piece here


cdef inline int set_tree(Frontier* tree, const int32_t* row, int length, int side) except -1 nogil:
    """`row` has `length` numbers and is not empty."""
    cdef int node = 0, following = 1, word
    tree.nodes, tree.size, tree.side = <const Node*>row, length // 4, side
    tree.parents.resize(tree.nodes[0].end)
    for word in range(tree.nodes[0].end):
        while tree.nodes[node].end <= word:
            node = tree.nodes[node].parent
        while following < tree.size and tree.nodes[following].first == word:
            node, following = following, following + 1
        tree.parents[word] = node
    return 0


cdef inline void widen(Partners* span, const Partners* part) noexcept nogil:
    if part.count:
        span.first = min(span.first, part.first) if span.count else part.first
        span.last = max(span.last, part.last)
        span.count += part.count


cdef inline int cut(Frontier* tree, const Links* links) except -1 nogil:
    """Set the spans, the sizes and their summary. It reads only the partners of `links`."""
    cdef int node, word, string = 1 - tree.side
    cdef const Partners* span
    tree.before.assign(links.partners[string].size(), 0)
    for word in range(1, <int>tree.before.size()):
        tree.before[word] = tree.before[word - 1] + get_partners(links, string, word).count
    tree.spans.assign(tree.size, Partners(0, 0, 0))
    tree.sizes.assign(tree.size, 1)
    for word in range(<int>tree.parents.size()):
        widen(&tree.spans[tree.parents[word]], get_partners(links, tree.side, word + 1))
    tree.rules = tree.largest = 0
    for node in range(tree.size - 1, -1, -1):
        span = &tree.spans[node]
        tree.largest = max(tree.largest, tree.sizes[node])
        if node:
            widen(&tree.spans[tree.nodes[node].parent], span)
        if span.count and tree.before[span.last] - tree.before[span.first - 1] == span.count:
            tree.rules += 1
            continue
        if node:
            tree.sizes[tree.nodes[node].parent] += tree.sizes[node]
        tree.sizes[node] = 0
    return 0
