"""A support vector machine that scikit-learn fits, and that is kept and run as plain arrays.

So it can be saved without pickle, and gives the same answer under any later scikit-learn.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from eegkit._checks import check_choice, check_number

__all__ = ["fit_svm"]


class Machine(NamedTuple):
    """A fitted SVM: one two-class machine for each pair of classes, sharing support vectors."""

    # A saved detector stores these fields by name.
    classes: np.ndarray
    vectors: np.ndarray  # support vectors by features
    weights: np.ndarray  # support vectors by pairs of classes
    intercepts: np.ndarray  # one for each pair
    gamma: float | None  # of the RBF kernel; None for the linear one

    def margins(self, inputs: ArrayLike) -> np.ndarray:
        """Rows by pairs of classes (0-1, 0-2, ..., 1-2, ...); positive speaks for the later class.

        f(x) = sum of weight * exp(-gamma |x - vector|²) + intercept. With two classes, the one
        column is `SVC.decision_function`.
        """
        rows = np.asarray(inputs, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.vectors.shape[1]:
            raise ValueError(
                f"inputs must be rows of {self.vectors.shape[1]} features, as in training, but "
                f"got the shape {rows.shape}."
            )
        if self.gamma is None:
            return rows @ (self.vectors.T @ self.weights) + self.intercepts
        margins = np.empty((len(rows), len(self.intercepts)))
        for start in range(0, len(rows), 512):  # so that the kernel matrix stays small
            distances = cdist(rows[start : start + 512], self.vectors, "sqeuclidean")
            margins[start : start + 512] = np.exp(-self.gamma * distances) @ self.weights
        return margins + self.intercepts

    def votes(self, margins: np.ndarray) -> np.ndarray:
        """Rows by classes: how many of its pairings each class wins."""
        votes = np.zeros((len(margins), len(self.classes)), dtype=int)
        for pair, (first, second) in enumerate(combinations(range(len(self.classes)), 2)):
            votes[:, first] += margins[:, pair] < 0
            votes[:, second] += margins[:, pair] >= 0
        return votes

    def predict(self, inputs: ArrayLike) -> np.ndarray:
        """The class with most votes, and the earlier one in a tie, as `SVC.predict`."""
        return np.asarray(self.classes)[self.votes(self.margins(inputs)).argmax(axis=1)]


def fit_svm(
    inputs: ArrayLike,
    labels: ArrayLike,
    *,
    C: float = 1.0,
    gamma: float | str = "scale",
    kernel: str = "rbf",
    class_weight: Mapping[Any, float] | str | None = None,
) -> Machine:
    """Fit an "rbf" or "linear" SVM to two or more classes. The settings are those of `SVC`."""
    check_choice("kernel", kernel, ("rbf", "linear"))
    check_number("C", C, above=0)
    rows = np.asarray(inputs, dtype=float)
    if gamma == "scale":
        gamma = 1 / (rows.shape[-1] * rows.var()) if rows.var() else 1.0
    check_number("gamma (unless it is 'scale')", gamma, above=0)
    classes, codes = np.unique(np.asarray(labels), return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"labels must hold two or more classes, but hold {classes.tolist()}.")
    if isinstance(class_weight, Mapping):
        class_weight = {i: class_weight.get(name, 1.0) for i, name in enumerate(classes.tolist())}
    svc = SVC(C=C, gamma=gamma, kernel=kernel, class_weight=class_weight)
    svc.fit(rows, codes)

    # libsvm packs each vector's weights against the other classes into one column.
    owner = np.repeat(np.arange(len(classes)), svc.n_support_)
    weights = np.column_stack(
        [
            (owner == first) * svc.dual_coef_[second - 1]
            + (owner == second) * svc.dual_coef_[first]
            for first, second in combinations(range(len(classes)), 2)
        ]
    )
    sign = 1 if len(classes) == 2 else -1  # scikit-learn turns the sign for two classes only
    return Machine(
        classes.astype(str) if classes.dtype == object else classes,
        svc.support_vectors_,
        sign * weights,
        sign * svc.intercept_,
        float(gamma) if kernel == "rbf" else None,
    )


def search_svm(
    inputs: ArrayLike,
    labels: ArrayLike,
    groups: ArrayLike,
    *,
    C: Sequence[float] = (0.1, 1.0, 10.0),
    gamma: Sequence[float | str] = ("scale",),
    folds: int = 3,
    importance: Mapping[Any, float] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Cross-validate each C with each gamma. Returns `C`, `gamma` and `score`, best row first.

    Rows of one group, such as a seizure, are never split between training and testing: neighbouring
    windows are near copies. The score is the mean over classes of the share of held-out rows that
    are named rightly, weighted by each class's `importance` (by default 1). Of equal scores, the
    earlier setting wins. `settings` go to `fit_svm`.
    """
    check_number("folds", folds, least=2, whole=True)
    rows, truth = np.asarray(inputs, dtype=float), np.asarray(labels)
    fold = deal_groups(truth, np.asarray(groups), folds)
    tests = [fold == k for k in np.unique(fold) if len(np.unique(truth[fold != k])) > 1]
    if not tests:
        raise ValueError(
            f"groups has {len(np.unique(np.asarray(groups)))} distinct value(s): too few to hold "
            "one out and still train on two classes. Add groups, or fix C and gamma."
        )
    held_out = np.concatenate([truth[test] for test in tests])
    results = []
    for cost, width in product(C, gamma):
        named = [
            fit_svm(rows[~test], truth[~test], C=cost, gamma=width, **settings).predict(rows[test])
            for test in tests
        ]
        right = pd.Series(np.concatenate(named) == held_out).groupby(held_out).mean()
        weights = [(importance or {}).get(name, 1.0) for name in right.index]
        results.append((cost, width, np.average(right, weights=weights)))
    table = pd.DataFrame(results, columns=["C", "gamma", "score"])
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def deal_groups(labels: np.ndarray, groups: np.ndarray, folds: int) -> np.ndarray:
    """Each row's fold. Groups are dealt out like cards, sorted by the rarest class in each."""
    _, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    names, group = np.unique(groups, return_inverse=True)
    rarest = np.full(len(names), len(counts))
    np.minimum.at(rarest, group, np.argsort(np.argsort(counts))[codes])
    return np.argsort(np.argsort(rarest, kind="stable"))[group] % folds
