import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ranksums

from eegkit.features.rank_sum import RankSum, rank_sum_pvalues, rank_sum_z


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 6), st.integers(7, 14), st.booleans(), st.sampled_from([2, 5, 10**6]))
def test_equals_scipy_also_with_ties(recent, baseline, overlap, levels):
    x = np.random.default_rng(recent).integers(levels, size=35)
    length = baseline if overlap else baseline + recent
    windows = np.lib.stride_tricks.sliding_window_view(x, length)
    expected = ranksums(windows[:, -recent:], windows[:, :baseline], axis=1)
    p = rank_sum_pvalues(x, recent, baseline, overlap=overlap)
    z = rank_sum_z(x, recent, baseline, overlap=overlap)
    assert np.isnan(p[: length - 1]).all()
    assert_allclose(p[length - 1 :], expected.pvalue)
    assert_allclose(z[length - 1 :], expected.statistic, atol=1e-12)


def test_returns_the_kind_it_was_given():
    cube = np.random.default_rng(0).normal(size=(70, 2, 3))
    table = pd.DataFrame(cube[:, 1], index=np.arange(70) / 2, columns=list("abc"))
    p = rank_sum_pvalues(table)
    assert p.index.equals(table.index)
    assert_array_equal(p, rank_sum_pvalues(cube)[:, 1])
    pd.testing.assert_series_equal(rank_sum_pvalues(table["b"]), p["b"])
    assert np.isnan(rank_sum_pvalues([1, 2, 3])).all()
    assert rank_sum_pvalues(np.empty((0, 3))).shape == (0, 3)


def test_nan_spoils_its_windows_or_is_left_out():
    x = np.random.default_rng(0).normal(size=40)
    x[20] = np.nan
    assert list(np.flatnonzero(np.isnan(rank_sum_pvalues(x, 4, 8)))) == [*range(11), *range(20, 32)]
    omitted = rank_sum_pvalues(x, 4, 8, nan_policy="omit")
    for end in (22, 30):
        expected = ranksums(x[end - 4 : end], x[end - 12 : end - 4], nan_policy="omit")
        assert omitted[end - 1] == pytest.approx(expected.pvalue)
    x[20:23] = np.nan
    assert np.isnan(rank_sum_pvalues(x, 4, 8, nan_policy="omit")[22])


def test_pieces_give_the_same_as_the_whole():
    x = np.random.default_rng(0).normal(size=(200, 3))
    test = RankSum(10, 50)
    pieces = [test.push(piece) for piece in np.split(x, [1, 1, 7, 61, 150])]
    assert_array_equal(np.vstack(pieces), rank_sum_z(x))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recent": 2.5}, r"recent \(rows\) must be a whole number of at least 1, but got 2.5"),
        ({"baseline": 10, "overlap": True}, "baseline .* at least 11, but got 10"),
        ({"nan_policy": "drop"}, "nan_policy must be one of"),
        ({"values": ["a"]}, "values must hold only numbers"),
        ({"values": 3}, "the one value 3"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        rank_sum_pvalues(**{"values": np.ones(80)} | options)
