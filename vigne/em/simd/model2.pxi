# Model 2: each word picks its partner alone, by emission and by distance from the diagonal.
# Model 1 is the same before any distance has been counted, with a mild prior in their place.

from libc.math cimport fabsf

from vigne.runtime._types cimport DIAGONAL_BUCKETS


cdef inline int diagonal_bucket(float place, int position, float step) noexcept nogil:
    return <int>(fabsf(place - (position - <float>0.5) * step) * <float>DIAGONAL_BUCKETS)


cdef int model2_posteriors(Posteriors posteriors, int side) except -1 nogil:
    """The counts are two rows: how often each distance was chosen, and how often a word that
    ignored the emissions would have chosen it."""
    cdef Side* generated = &posteriors.sides[side]
    cdef int row, column, bucket, length = posteriors.sides[1 - side].length
    cdef float place, prior_sum, total, step = 1 / <float>length
    cdef const float* emission
    cdef float* posterior
    memset(generated.posterior, 0, (generated.length + 2) * generated.stride * sizeof(float))
    for row in range(1, generated.length + 1):
        emission = generated.emission + row * generated.stride
        posterior = generated.posterior + row * generated.stride
        place = (row - <float>0.5) / generated.length
        prior_sum = total = 0
        for column in range(1, length + 1):
            bucket = diagonal_bucket(place, column, step)
            posterior[column] = posteriors.diagonal[bucket] * emission[column]
            prior_sum += posteriors.diagonal[bucket]
            total += posterior[column]
        total += posteriors.empty_odds * emission[0] * prior_sum
        for column in range(1, length + 1):
            posterior[column] /= total
        if posteriors.diagonal_counts != NULL:
            for column in range(1, length + 1):
                bucket = diagonal_bucket(place, column, step)
                posteriors.diagonal_counts[bucket] += posterior[column]
                posteriors.diagonal_counts[DIAGONAL_BUCKETS + bucket] += step
    return 0
