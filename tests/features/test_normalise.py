import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import zscore

import eegkit
from eegkit.features.bands import Band
from eegkit.features.normalise import over_background, running_background, z_scores

TABLE = pd.DataFrame(
    np.random.default_rng(0).lognormal(size=(100, 2)), np.arange(1.0, 101), ["a", "b"]
)


def test_the_background_is_a_running_median():
    median = TABLE.rolling(20, min_periods=1).median()
    assert_allclose(running_background(TABLE, 20), median)
    pd.testing.assert_frame_equal(over_background(TABLE, 20), TABLE / median)


def test_z_scores_equal_scipy_over_a_span_in_seconds():
    halves = TABLE["a"].set_axis(TABLE.index / 2)
    assert z_scores(halves, 10).iloc[-1] == pytest.approx(zscore(halves.iloc[-20:].to_numpy())[-1])


@pytest.mark.parametrize(("normalise", "usual"), [(over_background, 1), (z_scores, 0)])
def test_gain_future_flatness_and_nan(normalise, usual):
    whole = normalise(TABLE, 20)
    assert_allclose(normalise(7 * TABLE, 20), whole)
    assert_allclose(normalise(TABLE.iloc[:50], 20), whole.iloc[:50])
    assert (normalise(0 * TABLE, 20) == usual).all(axis=None)
    holed = TABLE["a"].mask(TABLE.index == 30)
    assert normalise(holed, 20).isna().equals(holed.isna())


@pytest.mark.parametrize("normalise", [over_background, z_scores])
def test_tables_without_even_times_are_refused(normalise):
    with pytest.raises(ValueError, match=r"indexed by seconds.* got ndarray"):
        normalise(TABLE.to_numpy())
    with pytest.raises(ValueError, match="steps range from -99 to 1 s"):
        normalise(pd.concat([TABLE, TABLE]))


@pytest.mark.parametrize("normalise", [over_background, z_scores, eegkit.rank_sum_pvalues])
def test_a_table_remembers_its_window(normalise):
    table = eegkit.feature_table(eegkit.simulate("absence", minutes=1), Band(6, 10), 2, 0.5)
    assert normalise(table).attrs == {"window": 2}
