"""Bayesian relevance regression: a readout that learns how far to trust each example."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from eegkit._checks import check_number
from eegkit.models.readouts import ClassWeight, Readout, squared_error

__all__ = ["RelevanceReadout"]


class RelevanceReadout(Readout):
    """Ridge regression in which each group has its own noise (Buteneers 2012, section 3.4).

    Group k counts in proportion to β_k, one over its mean squared error, so a group that the others
    contradict counts for little. The βs and the penalty maximise the evidence, with no folds.

    `relevance_` is β over its mean, for each of `groups_`. A group that holds only one class is
    very easy to fit, and would take all the weight: give each some of both.
    For groups and `class_weight`, see `RidgeReadout`.
    """

    def __init__(
        self, *, class_weight: ClassWeight = None, max_iter: int = 1000, tol: float = 1e-3
    ) -> None:
        self.class_weight = class_weight
        self.max_iter = max_iter
        self.tol = tol

    def _solve(self, grams: dict[Any, np.ndarray]) -> np.ndarray:
        check_number("max_iter", self.max_iter, least=1, whole=True)
        check_number("tol", self.tol, above=0)
        self.groups_ = sorted(grams)
        parts = [grams[group] for group in self.groups_]
        sizes = np.array([part[0, 0] for part in parts])
        n = len(parts[0]) - 2
        penalised = np.r_[0.0, np.ones(n)]  # the intercept is free
        # An exact fit would make a β infinite.
        least_noise = 1e-9 * (sum(part[-1, -1] for part in parts) / sizes.sum() or 1.0)
        precision, beta, in_use = 1e-3 * sizes.sum(), np.ones(len(parts)), np.inf
        for self.n_iter_ in range(1, self.max_iter + 1):  # noqa: B020
            total: Any = sum(weight * part for weight, part in zip(beta, parts, strict=True))
            spread = np.linalg.inv(total[:-1, :-1] + np.diag(precision * penalised))  # S
            model = spread @ total[:-1, -1]
            self.alpha_ = float(precision / total[0, 0])
            self.gram_, self.relevance_ = total * sizes.sum() / total[0, 0], beta / beta.mean()

            # A group's noise is its squared error over its rows, less those spent on the fit.
            errors = np.array([squared_error(part, model[None])[0] for part in parts])
            spent = beta * [np.einsum("ij,ij", part[:-1, :-1], spread) for part in parts]
            # Where next to none are left, the difference is rounding, and β would never settle.
            noise = errors / (sizes - spent).clip(1e-4 * sizes)
            before, beta = np.append(beta, 1 + in_use), 1 / noise.clip(least_noise)
            # How many weights the data, and not the penalty, decides.
            in_use = max(n - precision * np.trace(spread[1:, 1:]), 1e-9)
            limits = np.array([1e-12, 1e12]) * (beta @ sizes)  # they keep S finite and invertible
            precision = np.clip(in_use / max(model[1:] @ model[1:], 1e-100), *limits)
            if np.allclose(before, np.append(beta, 1 + in_use), rtol=self.tol, atol=0):
                return model
        warnings.warn(
            f"The relevances were still changing after max_iter={self.max_iter} rounds. Raise it, "
            "or use a ridge readout.",
            ConvergenceWarning,
            stacklevel=2,
        )
        return model
