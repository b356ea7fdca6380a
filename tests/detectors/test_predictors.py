import os
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.data.samples import duration_of
from eegkit.detectors.goals import choose_thresholds
from eegkit.detectors.network import NetworkPredictor
from eegkit.detectors.predictors import ForestPredictor, WaveletPredictor, three_criteria
from eegkit.evaluation.prediction import pool_predictions, score_prediction
from eegkit.models.cnn_lstm import missing_extra

CORTEX = ["Ctx4", "Ctx5", "Ctx6"]
GOAL = "false_per_hour <= 300"  # many alarms, so that a small leak would show
BACKEND = os.environ.get("KERAS_BACKEND")
NAMES = ["wavelet", "forest", "network"]


@cache
def rat(seed, strength):
    raw = eegkit.simulate(
        "thalamocortical", 20, seed=seed, sfreq=100, seizures_per_hour=150, precursors=strength
    )
    return raw.pick(CORTEX)


@pytest.fixture
def deep(unavailable):
    if advice := missing_extra():
        unavailable(advice)


@pytest.fixture(params=NAMES)
def name(request):
    if request.param == "network":
        request.getfixturevalue("deep")
    return request.param


@cache
def trained(name, strength):
    predictor = {
        "wavelet": WaveletPredictor(goal=GOAL),
        "forest": ForestPredictor(goal=GOAL, n_trees=30),
        "network": NetworkPredictor(goal=GOAL, epochs=10),
    }[name]
    return predictor.fit(rat(0, strength))


def scored(predictor, raw):
    return score_prediction(eegkit.events(raw), predictor.predict(raw), duration_of(raw))


def test_with_precursors_every_predictor_beats_chance(name):
    score = scored(trained(name, 1), rat(1, 1))
    assert score.sensitivity > score.local_chance + 0.25
    assert score.p_value < 1e-4
    assert 0.2 < score.lead < 2


def test_without_precursors_every_predictor_falls_to_chance(name):
    score = pool_predictions(scored(trained(name, 0), rat(seed, 0)) for seed in (1, 2, 3))
    assert score.false_per_hour > 30, "a silent predictor would pass for nothing"
    assert score.p_value > 0.05
    assert score.sensitivity == pytest.approx(score.local_chance, abs=0.06)


def test_a_stream_that_cannot_see_the_future_raises_the_same_alarms(name):
    predictor, raw = trained(name, 1), rat(1, 1).copy().crop(0, 150)
    stream, found = predictor.stream(raw.info), predictor.predict(raw)
    cuts = np.unique([1, 2, *np.round(found.alarm * 100 + 0.499).astype(int)])
    alarms = [stream.push(piece) for piece in np.split(raw.get_data(), cuts, axis=1)]
    assert len(found) > 2
    assert set(found.label) == {"precursor"}
    # Each piece ends at an alarm's time, and that very piece must raise it.
    assert [list(table.alarm) for table in alarms[2:-1]] == [[alarm] for alarm in found.alarm]


@pytest.mark.usefixtures("deep")
def test_the_network_learns_and_leaves_the_environment_alone():
    losses = trained("network", 1).model_.losses_
    assert losses[-1] < losses[0] - 0.02
    assert os.environ.get("KERAS_BACKEND") == BACKEND


def test_each_criterion_is_needed_and_is_judged_on_the_product():
    energies = np.array(
        [[[2, 8], [1, 9], [3, 3]], [[2, 8], [5, 4], [1, 1]], [[2, 8], [1, 1], [17, 1]]], dtype=float
    )
    np.testing.assert_allclose(three_criteria(energies), [4, 0, 0])


def test_the_threshold_meets_the_goal_on_the_training_data():
    raw = rat(0, 1)
    assert 0.85 * 300 < scored(trained("wavelet", 1), raw).false_per_hour <= 300
    keen = WaveletPredictor(goal="sensitivity >= 0.4").fit(raw)
    assert 0.4 <= scored(keen, raw).sensitivity < 0.5
    assert choose_thresholds(trained("wavelet", 1), raw, keen.goal).rule == keen.rule
    with pytest.raises(ValueError, match="cannot be moved alone"):
        choose_thresholds(trained("forest", 1), raw, keen.goal)


def test_the_forest_only_drops_alarms_and_mostly_false_ones():
    wavelet, forest = (scored(trained(name, 1), rat(1, 1)) for name in NAMES[:2])
    assert set(forest.alarms.alarm) < set(wavelet.alarms.alarm)
    assert forest.false_per_hour < wavelet.false_per_hour / 2
    inputs, true = trained("forest", 1).candidates(rat(1, 1))
    counted = wavelet.alarms.query("outcome != 'ignored'")
    assert inputs.shape == (len(counted), 9)
    assert list(true) == list(counted.outcome == "hit")


def test_gain_offset_and_channel_order_change_nothing():
    predictor, raw = trained("wavelet", 1), rat(1, 1).copy().crop(0, 200)
    other = mne.io.RawArray(raw.get_data() * [[3], [0.1], [-1]] + 1e-3, raw.info, verbose="error")
    other.reorder_channels(CORTEX[::-1])
    pd.testing.assert_frame_equal(predictor.predict(other), predictor.predict(raw))


def test_a_dropout_is_reported_and_the_predictor_recovers():
    predictor, raw = trained("wavelet", 1), rat(1, 1).copy().crop(0, 300)
    broken = raw.copy()
    broken[:, 5000:6000] = np.nan
    with pytest.warns(UserWarning, match="no signal on Ctx4"):
        found = predictor.predict(broken)
    assert not found.alarm.between(50.5, 60).any()
    after, intact = (predictor.decision_function(each).loc[65:] for each in (broken, raw))
    assert (after > 0).equals(intact > 0)
    # The running median lacks those ten seconds, so the scale differs a little.
    assert (after / intact).median() == pytest.approx(1, abs=0.15)


def test_the_wavelet_predictor_can_be_saved(tmp_path):
    predictor, raw = trained("wavelet", 1), rat(1, 1).copy().crop(0, 100)
    eegkit.save(predictor, tmp_path / "rat.eegkit")
    pd.testing.assert_frame_equal(
        eegkit.load(tmp_path / "rat.eegkit").predict(raw), predictor.predict(raw)
    )


@pytest.mark.parametrize(
    ("predictor", "message"),
    [
        (WaveletPredictor(goal="f1"), "must be one limit.*got 'f1'"),
        (WaveletPredictor(goal="sensitivity >= 0.5, fpps <= 1"), "must be one limit"),
        (WaveletPredictor(horizon=0), r"horizon \(seconds\) must be a number above 0"),
        (WaveletPredictor(horizon=500), "no marked seizure has a horizon"),
        (WaveletPredictor(horizon=0.01, goal="sensitivity >= 0.9"), "cannot be met"),
        (WaveletPredictor(features=WaveletPredictor.features[:2]), "three bands.*got 2"),
        (ForestPredictor(goal="false_per_hour <= 0"), "needs both kinds of alarm"),
    ],
)
def test_bad_settings_are_refused(predictor, message):
    with pytest.raises(ValueError, match=message):
        predictor.fit(rat(0, 1).copy().crop(0, 200))
