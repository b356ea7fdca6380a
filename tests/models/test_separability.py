import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score

import eegkit
from eegkit.models.separability import k_factor, k_interval


def test_k_by_hand():
    assert eegkit.k_factor([1, 2, 3], [4, 6, 8]) == pytest.approx(4 / np.sqrt((1 + 4) / 2))


def test_k_is_students_t_rescaled_for_classes_of_one_size():
    a, b = np.random.default_rng(0).normal([[0], [1]], [[1], [3]], (2, 40))
    assert k_factor(a, b) == pytest.approx(abs(stats.ttest_ind(a, b).statistic) * np.sqrt(2 / 40))


def test_k_gives_the_area_under_the_roc_curve_of_gaussian_classes():
    a, b = np.random.default_rng(0).normal([[2], [0]], [[2], [1]], (2, 20_000))
    area = roc_auc_score(np.repeat([1, 0], 20_000), np.append(a, b))
    assert stats.norm.cdf(k_factor(a, b) / np.sqrt(2)) == pytest.approx(area, abs=0.005)


@given(st.integers(0, 999), st.floats(-12, 6), st.floats(-1e3, 1e3))
def test_k_is_symmetric_and_has_no_unit(seed, power, offset):
    a, b = np.random.default_rng(seed).normal([[0], [1]], 1, (2, 9))
    moved = k_factor(-(10**power) * (b + offset), -(10**power) * (a + offset))
    assert moved == pytest.approx(k_factor(a, b), abs=1e-8)


def test_tables_give_a_k_for_each_column():
    a, b = np.random.default_rng(0).normal(size=(2, 9, 3))
    expected = [k_factor(a[:, i], b[:, i]) for i in range(3)]
    assert k_factor(pd.DataFrame(a), pd.DataFrame(b)) == pytest.approx(expected)


def test_constants_and_small_integers():
    assert k_factor([0.1] * 3, [0.1] * 7) == 0
    assert k_factor([0.1] * 3, [0.7] * 7) == np.inf
    assert k_factor(np.int8([100, 110, 120]), np.int8([-120, -110, -100])) == pytest.approx(22)


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ([1], [1, 2], "a must hold at least 2 values"),
        ([1, 2], [1, np.nan, 3], "b holds NaN or infinity in 1 of 3 values"),
        (["x", "y"], [1, 2], "a must hold numbers only"),
        (np.ones((3, 2)), np.ones((3, 1)), "must hold the same features"),
        (pd.DataFrame({"x": [1, 2]}), pd.DataFrame({"y": [1, 2]}), r"a has the columns \['x'\]"),
    ],
)
def test_k_refuses(a, b, message):
    with pytest.raises(ValueError, match=message):
        k_factor(a, b)


def seizures(rng, n=12, windows=20):
    """Seizures that differ more from one another than their windows do. The true k is 2 / √1.5."""
    ictal = np.tile(np.repeat([False, True], windows), n)
    groups = np.repeat(np.arange(n), 2 * windows)
    return rng.normal(size=len(ictal)) + ictal * rng.normal(2, 1, n)[groups], ictal, groups


def test_interval_equals_a_loop_over_resampled_groups():
    rng = np.random.default_rng(1)
    x, ictal, groups = seizures(rng)
    ks = []
    for _ in range(1500):
        rows = np.concatenate([np.flatnonzero(groups == g) for g in rng.integers(12, size=12)])
        ks.append(k_factor(x[rows][ictal[rows]], x[rows][~ictal[rows]]))
    ends = k_interval(x, ictal, groups, level=0.8, n_resamples=5000)
    assert ends == pytest.approx(np.quantile(ks, [0.1, 0.9]), abs=0.04)


def test_resampling_seizures_covers_the_truth_and_resampling_windows_does_not():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        x, ictal, groups = seizures(rng)
        both = [k_interval(x, ictal, g, n_resamples=200) for g in (groups, np.arange(len(x)))]
        covered.append([low <= 2 / np.sqrt(1.5) <= high for low, high in both])
    by_seizure, by_window = np.mean(covered, axis=0)
    assert by_seizure > 0.85
    assert by_window < 0.7


def test_one_seizure_gives_no_interval():
    assert np.isnan(k_interval(*seizures(np.random.default_rng(0), n=1))).all()


def test_interval_refuses():
    with pytest.raises(ValueError, match="one entry for each of the 3 rows"):
        k_interval([1, 2, 3], [True, False], [0, 1, 2])
    with pytest.raises(ValueError, match="ictal is True in every row"):
        k_interval([1, 2, 3], [True] * 3, [0, 1, 2])
