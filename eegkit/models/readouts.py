"""Linear readouts that learn from covariances, so that no state needs keeping."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["RidgeReadout"]

ALPHAS = tuple(10.0**power for power in range(-6, 1))


def gram(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """ZᵀZ for Z = [1, X, y]: all that a linear model needs to know of these rows. Grams add up."""
    rows = np.empty((len(X), X.shape[1] + 2))
    rows[:, 0], rows[:, 1:-1], rows[:, -1] = 1, X, y
    return rows.T @ rows


def ridge_path(total: np.ndarray, alphas: Sequence[float]) -> np.ndarray:
    """[intercept, weights] for each alpha, minimising mean((y - Xw - b)²) + alpha |w|².

    One eigendecomposition serves every alpha (Buteneers 2012, chapter 3).
    """
    mean = total[0, 1:] / total[0, 0]
    covariance = total[1:, 1:] / total[0, 0] - np.outer(mean, mean)
    spectrum, basis = np.linalg.eigh(covariance[:-1, :-1])
    weights = (covariance[-1, :-1] @ basis / np.add.outer(alphas, spectrum.clip(0))) @ basis.T
    return np.column_stack([mean[-1] - weights @ mean[:-1], weights])


def squared_error(rows: np.ndarray, models: np.ndarray) -> np.ndarray:
    """The summed squared error of each [intercept, weights] on the rows behind a gram."""
    residual = np.column_stack([models, -np.ones(len(models))])
    return ((residual @ rows) * residual).sum(axis=1)


class RidgeReadout(RegressorMixin, BaseEstimator):
    """Ridge regression, with the penalty chosen by leaving out one group of rows at a time."""

    def __init__(self, alphas: Sequence[float] = ALPHAS) -> None:
        self.alphas = alphas

    def accumulate(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray) -> Self:
        """Add rows to the gram of their group. `solve` then gives the weights."""
        grams = vars(self).setdefault("grams_", {})
        for group in np.unique(groups):
            rows = groups == group
            grams[group] = grams.get(group, 0) + gram(X[rows], y[rows])
        return self

    def solve(self) -> Self:
        """Choose `alpha_`, and find `coef_` and `intercept_`, from all rows so far."""
        grams = list(vars(self)["grams_"].values())
        total = np.sum(grams, axis=0)
        best = len(self.alphas) // 2  # with one group there is nothing to validate on
        if len(grams) > 1:
            errors = [squared_error(left, ridge_path(total - left, self.alphas)) for left in grams]
            best = int(np.sum(errors, axis=0).argmin())
        self.alpha_ = self.alphas[best]
        model = ridge_path(total, [self.alpha_])[0]
        self.intercept_, self.coef_ = float(model[0]), model[1:]
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Learn from these rows alone. Without `groups`, folds are five consecutive stretches."""
        rows, targets = validate_data(self, X, y, y_numeric=True)
        folds = np.arange(len(rows)) * 5 // len(rows) if groups is None else np.asarray(groups)
        vars(self).pop("grams_", None)
        return self.accumulate(rows, targets, folds).solve()

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "coef_")
        return validate_data(self, X, reset=False) @ self.coef_ + self.intercept_
