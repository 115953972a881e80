from libcpp.vector cimport vector

from vigne.decode._groups cimport FeatureGroup
from vigne.em._posteriors cimport Posteriors
from vigne.runtime._ragged cimport RowView
from vigne.runtime._types cimport BySide


cdef class Anchors(FeatureGroup):
    cdef object owner
    cdef RowView links
    cdef Posteriors posteriors

    # By position. The two starts count as anchored to each other, and so do the two ends.
    cdef BySide[vector[int]] partners       # 0 for a word that is no anchor
    cdef BySide[vector[int]] before, after  # the nearest anchored positions
