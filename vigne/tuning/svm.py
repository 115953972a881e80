"""A linear support vector machine that tells right links from wrong ones (Ma 2009).

It is a classifier, not the thesis's regression: with far more wrong links than right ones, the
absolute loss of that is lowest when every link is called wrong.
"""

from collections.abc import Sequence

import numpy as np

from vigne.runtime.errors import missing_extra
from vigne.tuning.examples import examples, with_best_threshold
from vigne.tuning.problem import Loss, Problem
from vigne.tuning.regression import Vector

COST = 0.1  # C
SHIFTS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.25, -0.25)


def svm(problem: Problem, pairs: Sequence[int], loss: Loss) -> Vector:
    try:
        from scipy.sparse import csr_matrix
        from sklearn.svm import LinearSVC
    except ImportError:
        raise missing_extra("the SVM", "svm") from None
    columns, values, labels = [], [], []
    for gains, label in examples(problem, pairs, problem.start):
        columns.append(np.flatnonzero(gains))
        values.append(gains[columns[-1]])
        labels.append(label)
    if len(set(labels)) < 2:
        return problem.start
    used, entries, size = np.concatenate(columns), np.concatenate(values), len(problem.names)
    # Each feature's usual size where it is not 0, which leaves rare indicators as they are.
    uses = np.bincount(used, minlength=size)
    scales = np.sqrt((1 + np.bincount(used, entries**2, size)) / (1 + uses))
    offsets = np.cumsum([0, *map(len, columns)])
    table = csr_matrix((entries / scales[used], used, offsets), (len(labels), size))
    machine = LinearSVC(C=COST, dual=False, fit_intercept=False).fit(table, labels)
    weights = np.where(uses, machine.coef_[0] / scales, problem.start)
    return with_best_threshold(problem, pairs, weights, loss, SHIFTS)
