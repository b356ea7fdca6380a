import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

import eegkit
from eegkit.detectors.predictors import WaveletPredictor
from eegkit.evaluation.prediction import evaluate_prediction, pool_predictions, score_prediction
from eegkit.evaluation.sites import sweep_sites
from eegkit.plots.prediction import plot_predictions, plot_sites

CORTEX = ["Ctx4", "Ctx5", "Ctx6"]


def marked(onsets, duration=5.0, label="seizure"):
    return pd.DataFrame({"onset": onsets, "duration": duration, "label": label})


@pytest.mark.parametrize(
    ("alarm", "margin", "outcome"),
    [
        (47.9, 0, "false"),
        (48, 0, "hit"),
        (49.9, 0, "hit"),
        (50, 0, "ignored"),
        (56.9, 0, "ignored"),
        (57, 0, "false"),
        (49.4, 0.5, "hit"),
        (49.6, 0.5, "ignored"),
    ],
)
def test_an_alarm_counts_only_before_onset_and_within_the_horizon(alarm, margin, outcome):
    score = score_prediction(marked([50]), [alarm], 100, margin=margin)
    assert list(score.alarms.outcome) == [outcome]
    assert score.sensitivity == (outcome == "hit")
    assert score.false_per_hour == pytest.approx((outcome == "false") * 3600 / 91)


@given(st.lists(st.integers(0, 800)), st.sets(st.integers(1, 9)), st.integers(1, 8))
def test_it_agrees_with_a_plain_loop(quarters, slots, horizon):
    alarms, onsets = [q / 4 for q in quarters], sorted(20 * slot for slot in slots)
    score = score_prediction(marked(onsets), alarms, 200, horizon)
    leads = [max((o - a for a in alarms if 0 < o - a <= horizon), default=np.nan) for o in onsets]
    false = [a for a in alarms if not any(o - horizon <= a < o + 7 for o in onsets)]
    np.testing.assert_allclose(score.seizures.lead, leads)
    assert list(score.alarms.query("outcome == 'false'").alarm) == sorted(false)


def test_seizures_that_leave_no_room_for_a_warning_are_left_out():
    reference = marked([1, 30, 38, 60, 66], label=["seizure"] * 3 + ["doubtful", "seizure"])
    score = score_prediction(reference, [0.5, 37.5, 61], 100)
    assert list(score.seizures.onset) == [30]
    assert set(score.alarms.outcome) == {"ignored"}
    assert "0 of 1 seizures predicted; 3 left out" in repr(score)
    assert "sensitivity n/a" in repr(score_prediction(marked([]), [], 100))


def test_random_alarms_score_the_chance_level():
    reference, rng = marked(np.arange(30, 36_000, 30)), np.random.default_rng(0)
    score = score_prediction(reference, rng.uniform(0, 36_000, 5000), 36_000)
    expected = 1 - np.exp(-2 * 5000 / 36_000)
    assert [score.sensitivity, score.chance, score.local_chance] == pytest.approx(
        [expected] * 3, abs=0.025
    )
    assert score.p_value >= binom.sf(score.n_hits - 1, len(reference), score.chance) - 1e-9
    assert score.p_value > 0.05


def test_knowing_the_state_that_seizures_favour_is_not_taken_for_prediction():
    reference = marked(np.arange(30, 3000, 30))  # seizures and alarms, all in the first third
    score = score_prediction(reference, np.random.default_rng(0).uniform(0, 3000, 800), 9000)
    assert score.interval[0] > score.chance
    assert score.local_chance == pytest.approx(score.sensitivity, abs=0.08)
    assert score.p_value > 0.05


def test_pooling_counts_every_seizure_and_hour_once():
    parts = [score_prediction(marked(o), [10, 49], 100) for o in ([50], [30, 70, 90])]
    both = pool_predictions(parts)
    assert both.sensitivity == 1 / 4
    assert both.false_per_hour == pytest.approx(3 * 3600 / (200 - 4 * 9))
    ax = plot_predictions({"both": both})
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == [0.25, both.chance, both.local_chance]


@pytest.mark.parametrize(
    ("found", "options", "message"),
    [
        (marked([3]), {}, "must have an alarm column"),
        ([5000], {}, "alarm at 5000.*duration=100"),
        ([np.nan], {}, "alarm at nan"),
        ([], {"margin": 2}, r"horizon \(seconds\) must be a number above 2"),
    ],
)
def test_bad_input_is_refused(found, options, message):
    with pytest.raises(ValueError, match=message):
        score_prediction(marked([50]), found, 100, **options)


@pytest.fixture(scope="module")
def raws():
    return [
        eegkit.simulate("thalamocortical", 4, subject, seed, sfreq=100, seizures_per_hour=150)
        for subject in (1, 2)
        for seed in (0, 1)
    ]


def by_hand(train, test, channels):
    found = WaveletPredictor(channels=channels).fit(train).predict(test)
    return score_prediction(eegkit.events(test), found, 240)


@pytest.mark.parametrize(("split", "taught"), [("within", [[1], [0]]), ("subject", [[2, 3]] * 2)])
def test_each_split_trains_on_the_right_recordings(raws, split, taught):
    scores = evaluate_prediction(WaveletPredictor(channels=CORTEX), raws, split)
    parts = [by_hand([raws[i] for i in rows], raws[n], CORTEX) for n, rows in enumerate(taught)]
    assert len(scores) == 2
    assert scores["simulated-thalamocortical-1"].alarms.equals(pool_predictions(parts).alarms)


def test_a_split_that_cannot_be_made_is_refused(raws):
    with pytest.raises(ValueError, match=r"needs two recordings of each subject, but .*-2 has one"):
        evaluate_prediction(WaveletPredictor(), raws[:3], "within")
    with pytest.raises(ValueError, match="split='subject' cannot be made"):
        evaluate_prediction(WaveletPredictor(), raws[:2])
    with pytest.raises(ValueError, match="same"):
        sweep_sites(raws[0], raws[0], CORTEX)
    with pytest.raises(ValueError, match="cortical names 'S1'"):
        sweep_sites(raws[0], raws[1], ["S1"])


def test_the_sweep_has_every_pair_and_triple_and_equals_separate_fits(raws):
    table = sweep_sites(raws[0], raws[1], CORTEX)
    counts = {"CC": 3, "CT": 15, "TT": 10, "CCC": 1, "CCT": 15, "CTT": 30, "TTT": 10}
    assert table.make_up.value_counts().to_dict() == counts
    for _, row in table.iloc[[5, 60]].iterrows():
        expected = by_hand(raws[0], raws[1], row.sites).to_dict()
        assert row[list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
    drawn = np.concatenate([line.get_ydata() for line in plot_sites(table).lines[::2]])
    assert sorted(drawn) == sorted(table.sensitivity)


def test_unknown_labels_and_plain_detectors_are_not_scored_in_silence():
    with pytest.warns(UserWarning, match=r"its labels are \['episode'\]"):
        score_prediction(marked([50], label="episode"), [49], 100)
    with pytest.raises(TypeError, match="predictor must be a predictor"):
        evaluate_prediction(eegkit.detector("energy"), [])


def test_a_decision_function_is_not_taken_for_times_and_a_dict_of_scores_pools():
    with pytest.raises(ValueError, match="found is a decision function"):
        score_prediction(marked([50]), pd.Series([0.1, 0.9], pd.Index([1, 2], name="time")), 100)
    one = score_prediction(marked([50]), [49], 100)
    assert pool_predictions({"a": one, "b": one}).n_hits == 2
