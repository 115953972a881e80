"""An alignment HMM that needs no training, in time proportional to the number of cells."""

import numpy as np


def chain_posteriors(const float[:, ::1] odds, double decay, double far):
    """The probability that each row is linked to each column. Neither size may be 0.

    `odds` are positive, and relative to the row's having no link. From column j the next link is
    at k with weight (1 - far) * c * decay^|k - j - 1| + far / columns, where c makes the near
    jumps of an endless row add up to 1. A row without a link has weight 1 / columns and stays at j.
    The chain starts before the first column.
    """
    cdef Py_ssize_t rows = odds.shape[0], columns = odds.shape[1], row, j
    cdef float[:, :, ::1] forward = np.empty((2, rows, columns + 1), np.float32)
    cdef float[:, ::1] posteriors = np.empty((rows, columns), np.float32)
    cdef double[:, ::1] scratch = np.zeros((3, columns + 2))
    cdef double* state = &scratch[0, 0]  # by position from 1
    cdef double* sent = &scratch[1, 0]
    cdef double* arrived = &scratch[2, 0]
    cdef double near = (1 - far) * (1 - decay) / (1 + decay), stay = 1.0 / columns, total
    with nogil:
        state[0] = 1
        for row in range(rows):
            spread(state, arrived, columns + 1, decay, near, far * stay)
            total = 0
            for j in range(columns + 1):
                forward[0, row, j] = arrived[j - 1] * odds[row, j - 1] if j else 0
                forward[1, row, j] = state[j] * stay
                state[j] = forward[0, row, j] + forward[1, row, j]
                total += state[j]
            for j in range(columns + 1):
                state[j] /= total
        for j in range(columns + 1):
            state[j] = 1
        for row in range(rows - 1, -1, -1):
            total = 0
            for j in range(columns + 1):
                total += (forward[0, row, j] + forward[1, row, j]) * state[j]
            for j in range(columns):
                posteriors[row, j] = forward[0, row, j + 1] * state[j + 1] / total
                sent[j] = odds[row, j] * state[j + 1]
            spread(sent, arrived, columns + 1, decay, near, far * stay)
            total = 0
            for j in range(columns + 1):
                state[j] = arrived[j] + state[j] * stay
                total += state[j]
            for j in range(columns + 1):
                state[j] /= total
    return np.asarray(posteriors)


cdef void spread(
    const double* sent, double* arrived, Py_ssize_t size, double decay, double near, double far
) noexcept nogil:
    """arrived[k] = sum over j of sent[j] * (near * decay^|k - j| + far)"""
    cdef double running = 0, total = 0
    cdef Py_ssize_t k
    for k in range(size):
        running = running * decay + sent[k]
        arrived[k] = running
        total += sent[k]
    running = 0
    for k in range(size - 1, -1, -1):
        arrived[k] = near * (arrived[k] + running) + far * total
        running = (running + sent[k]) * decay
