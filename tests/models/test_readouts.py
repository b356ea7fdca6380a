import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import BayesianRidge, Ridge
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.estimator_checks import check_estimator

from eegkit.models.readouts import RidgeReadout, ridge
from eegkit.models.relevance import RelevanceReadout
from eegkit.models.selection import SelectionReadout, ranked_selection

ALPHAS = (1e-3, 0.1, 1.0, 10.0)
READOUTS = [
    RidgeReadout(),
    RidgeReadout(search="naive", class_weight="balanced"),
    SelectionReadout("forward"),
    SelectionReadout("backward", class_weight=3),
    RelevanceReadout(),
]


def problem(seed=0, rows=120, columns=7):
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, columns)) @ (np.eye(columns) + 0.3) + 2
    y = X[:, 0] - X[:, 2] + random.normal(size=rows) > 1
    return X, y.astype(float), np.arange(rows) // (rows // 4)


def reference(X, y, alpha, weights):
    return Ridge(alpha * weights.sum()).fit(X, y, sample_weight=weights)


def left_out_error(X, y, groups, alpha, weights):
    total = 0.0
    for group in set(groups):
        out = groups == group
        guess = np.average(y[~out], weights=weights[~out])
        if X.shape[1]:
            guess = reference(X[~out], y[~out], alpha, weights[~out]).predict(X[out])
        total += weights[out] @ (guess - y[out]) ** 2
    return total / weights.sum()


@pytest.mark.parametrize("search", ["eigen", "covariance", "naive"])
@pytest.mark.parametrize(("ours", "theirs"), [(None, None), ("balanced",) * 2, (5, {0: 1, 1: 5})])
def test_every_search_is_cross_validated_ridge(search, ours, theirs):
    X, y, groups = problem()
    weights = compute_sample_weight(theirs, y)
    readout = RidgeReadout(ALPHAS, search=search, class_weight=ours).fit(X, y, groups)
    errors = [left_out_error(X, y, groups, alpha, weights) for alpha in ALPHAS]
    np.testing.assert_allclose(readout.errors_, errors)
    best = reference(X, y, ALPHAS[np.argmin(errors)], weights)
    np.testing.assert_allclose(readout.predict(X), best.predict(X))


@pytest.mark.parametrize("direction", ["forward", "backward"])
@pytest.mark.parametrize("seed", [0, 1])
def test_selection_takes_the_steps_of_a_brute_force_search(direction, seed):
    X, y, groups = problem(seed)
    ones, runs = np.ones(len(y)), {}

    def error(taken, alpha):
        kept = np.isin(range(7), taken) == (direction == "forward")
        return left_out_error(X[:, kept], y, groups, alpha, ones)

    for alpha in (0.01, 0.3):
        order, errors = [], [error([], alpha)]
        while True:
            lowest, j = min((error([*order, j], alpha), j) for j in set(range(7)) - set(order))
            if lowest >= errors[-1]:
                break
            order, errors = [*order, j], [*errors, lowest]
        runs[errors[-1]] = alpha, order, errors
    alpha, order, errors = runs[min(runs)]
    readout = SelectionReadout(direction, alphas=(0.01, 0.3)).fit(X, y, groups)
    assert order
    assert (readout.alpha_, readout.order_) == (alpha, order)
    np.testing.assert_allclose(readout.errors_, errors)
    kept = X[:, readout.support_]
    np.testing.assert_allclose(readout.predict(X), reference(kept, y, alpha, ones).predict(kept))


def test_ranked_selection_goes_down_the_ranking_once():
    errors = {(0,): 3, (1,): 1, (2,): 2, (3,): 4, (1, 2): 1, (1, 0): 0.5, (1, 0, 3): 0.7}
    assert ranked_selection(4, lambda some: errors.pop(tuple(some))) == [1, 0]
    assert not errors


def test_relevance_with_one_group_is_bayesian_ridge():
    X, y, _ = problem(rows=2000)
    theirs = BayesianRidge(tol=1e-9).fit(X, y)
    ours = RelevanceReadout(tol=1e-8).fit(X, y, groups=0)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    assert ours.alpha_ * len(y) == pytest.approx(theirs.lambda_ / theirs.alpha_, rel=0.01)


def test_relevance_maximises_the_evidence_and_discounts_wrong_labels():
    X, y, groups = problem()
    y[groups == 2] = 1 - y[groups == 2]

    def surprise(logs):
        covariance = 1e4 + X @ X.T / np.exp(logs[0]) + np.diag(np.exp(-logs[1:])[groups])
        return np.linalg.slogdet(covariance)[1] + y @ np.linalg.solve(covariance, y)

    precision, *beta = np.exp(minimize(surprise, np.full(5, 2.0), jac="3-point").x)
    readout = RelevanceReadout(tol=1e-8).fit(X, y, groups)
    np.testing.assert_allclose(readout.relevance_, beta / np.mean(beta), rtol=5e-3)
    assert readout.alpha_ == pytest.approx(precision / (30 * sum(beta)), rel=5e-3)
    assert readout.relevance_[2] < 0.3 * np.delete(readout.relevance_, 2).min()
    np.testing.assert_allclose(ridge(readout.gram_, readout.alpha_)[1:], readout.coef_)
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        RelevanceReadout(max_iter=1).fit(X, y, groups)


@pytest.mark.parametrize("readout", READOUTS, ids=repr)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(cuts=st.sets(st.integers(30, 119), max_size=3), seed=st.integers(0, 99))
def test_chunks_give_what_one_fit_gives(readout, cuts, seed):
    X, y, groups = problem(seed)
    names = np.array(list("abcd"))[groups]
    whole, chunked = readout.fit(X, y, groups).coef_, type(readout)(**readout.get_params())
    for rows in np.split(np.arange(120), sorted(cuts)):
        chunked.partial_fit(X[rows], y[rows], names[rows])
    np.testing.assert_allclose(chunked.coef_, whole, atol=1e-9)


@pytest.mark.parametrize("readout", READOUTS[::2], ids=repr)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_they_are_scikit_learn_estimators(readout):
    check_estimator(readout)


@pytest.mark.parametrize(
    ("readout", "message"),
    [
        (RidgeReadout(search="fast"), "search must be one of 'eigen'.*'fast'"),
        (RidgeReadout(alphas=[1, 0]), "alphas must be a number above 0, but got 0"),
        (RidgeReadout(alphas=[]), r"alphas must be a number above 0, but got \[\]"),
        (RidgeReadout(class_weight="equal"), "class_weight.*'balanced'.*'equal'"),
        (SelectionReadout("both"), "direction must be one of 'forward'"),
    ],
)
def test_bad_settings_are_explained(readout, message):
    with pytest.raises(ValueError, match=message):
        readout.fit(*problem())


def test_groups_must_match_the_rows():
    with pytest.raises(ValueError, match=r"each of the 120 rows, but has shape \(2,\)"):
        RidgeReadout().fit(*problem()[:2], groups=[0, 1])


def test_a_group_that_can_be_fitted_exactly_does_not_keep_the_relevances_moving():
    X = 3 * np.random.RandomState(0).uniform(size=(20, 3))  # four rows a group, and four weights
    y = X[:, 0].astype(int)
    readout = RelevanceReadout(max_iter=100).fit(X, y)
    np.testing.assert_allclose(readout.predict(X[4:8]), y[4:8], atol=1e-4)


def test_accumulating_takes_a_tables_rows_by_position_and_refuses_bad_ones():
    X, y, _ = problem()
    groups, backwards = np.arange(120) % 4, np.arange(120)[::-1]
    readout = RidgeReadout().accumulate(pd.DataFrame(X), pd.Series(y, backwards), groups).solve()
    np.testing.assert_allclose(readout.coef_, RidgeReadout().fit(X, y, groups).coef_)
    with pytest.raises(ValueError, match=r"shapes \(120, 7\) and \(119,\)"):
        readout.accumulate(X, y[1:], groups)
    with pytest.raises(ValueError, match="holds NaN or infinity"):
        readout.accumulate(X * np.nan, y, groups)
