"""What the base class does for the kit's detectors, and for a user's own subclass."""

from dataclasses import dataclass

import numpy as np
import pytest

import eegkit
from eegkit.detectors.base import Detector
from eegkit.detectors.hours import hours_of
from eegkit.detectors.own import FunctionDetector
from eegkit.detectors.patients import fit_general
from eegkit.features.bands import Band
from eegkit.features.spikes import RangeAutocorrelation

BANDS = (Band(2, 5), Band(6, 10))


def small(**settings):
    return eegkit.detector("reservoir", n_neurons=10, window=0.2, step=0.2, **settings)


@pytest.fixture(scope="module")
def rat():
    return eegkit.simulate("absence", minutes=3, seizures_per_hour=90)


@dataclass(kw_only=True, repr=False, eq=False)
class Difference(Detector):
    features: tuple = BANDS
    power: float = 0.5

    def _start_normaliser(self, n_columns):
        return lambda values, live: values**self.power

    def _fit_model(self, raws):
        pieces = [piece for raw in raws for piece in self._examples(raw)]
        inputs = np.vstack([piece.inputs for piece in pieces])
        targets = np.concatenate([piece.targets for piece in pieces])
        self.weights_ = inputs[targets == 1].mean(axis=0) - inputs[targets == 0].mean(axis=0)

    def _start_model(self):
        return lambda inputs: (inputs @ self.weights_, np.full(len(inputs), "seizure/mine"))


def test_a_subclass_that_uses_every_promised_hook(rat):
    detector = Difference().fit(rat)
    expected = np.sqrt(eegkit.feature_table(rat, BANDS)) @ detector.weights_
    np.testing.assert_allclose(detector.decision_function(rat), expected)
    found = detector.predict(rat)
    assert set(found["label"]) == {"seizure/mine"}
    assert eegkit.score(eegkit.events(rat), found, 180).sensitivity == 1


def test_a_model_that_gives_a_column_of_scores_is_refused(rat):
    class Column(Detector):
        def _start_model(self):
            return lambda inputs: inputs[:, :1]

    with pytest.raises(ValueError, match=r"Column's model .* 180 steps, .* shape \(180, 1\)"):
        Column(features=BANDS).fit(rat)


def test_features_in_use_include_those_made_from_settings(rat):
    fixed = {"window": 1, "min_duration": 0, "merge_gap": 0}
    white = eegkit.detector("white", interval=(0.06, 0.12), min_spikes=0, **fixed).fit(rat)
    assert white.features_[0] == RangeAutocorrelation(white.tuned_["interval"])
    adapted = eegkit.detector("adapted-osorio-frei", background=60, **fixed).fit(rat)
    assert adapted.features_ == [adapted.feature_]
    assert FunctionDetector(max, **fixed).features_ == [max]


def test_channels_may_be_an_array_but_not_numbers_or_repeats(rat):
    assert small(channels=np.array(rat.ch_names)).fit(rat).channels_ == rat.ch_names
    for wrong in ([0], 0, rat.ch_names * 2):
        with pytest.raises(ValueError, match=r"channels must be names .* each given once"):
            small(channels=wrong).fit(rat)


def test_a_channel_that_is_used_though_marked_bad_is_warned_of(rat):
    marked = rat.copy()
    marked.info["bads"] = ["EEG"]
    with pytest.warns(UserWarning, match=r"\['EEG'\] are marked bad"):
        small().fit(rat).predict(marked)


def test_training_again_does_not_reach_into_a_running_stream(rat):
    detector = small().fit(rat)
    stream, expected = detector.stream(rat.info), detector.decision_function(rat)
    detector.fit(rat.copy().crop(0, 120))
    stream.push(rat.get_data())
    np.testing.assert_allclose(stream.scores, expected.iloc[-300:], atol=1e-6)


def test_a_stream_of_microvolts_is_warned_of_once(rat):
    stream, samples = small().fit(rat).stream(rat.info), rat.get_data(stop=100) * 1e6
    with pytest.warns(UserWarning, match="samples must be in volts") as warned:
        _ = [stream.push(block) for block in np.split(samples, 100, axis=1)]
    assert len(warned) == 1


@pytest.mark.parametrize("other", [{"bias_scale": 0.1}, {"background": 10}])
def test_an_hour_serves_only_detectors_that_would_have_its_states(rat, other):
    (hour,) = hours_of(small().fit(rat), rat)
    twin = small(alphas=1.0, background=3600, features=list(small().features)).fit(rat)
    np.testing.assert_allclose(hour.scores(twin), twin.decision_function(rat), atol=1e-6)
    with pytest.raises(ValueError, match="another reservoir or normaliser"):
        hour.scores(small(**other).fit(rat))


def test_a_general_model_checks_its_settings_as_fit_does(rat):
    with pytest.raises(ValueError, match=r"normalise must be one of .* 'zscore'"):
        fit_general(small(normalise="zscore"), rat)
