from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import eegkit
from eegkit.evaluation.delays import PARTS, delay_parts, filter_lag, model_lag, replay
from eegkit.features.base import Feature
from eegkit.features.filters import Kernel
from eegkit.plots.delays import plot_delay_parts


@pytest.fixture(scope="module")
def rat():
    raw = eegkit.simulate("absence", 2, seed=0, seizures_per_hour=120, artefacts=0)
    return eegkit.detector("reservoir", n_neurons=30).fit(raw), raw


@pytest.mark.parametrize("block", [0.1, 0.75])
def test_the_parts_add_up_to_the_delay_that_a_listener_sees(rat, block):
    detector, raw = rat
    found, offline = replay(detector, raw, block), detector.predict(raw)
    pd.testing.assert_frame_equal(found[offline.columns], offline)
    parts = delay_parts(detector, raw, found)
    hits = eegkit.score(eegkit.events(raw), offline, 120).seizures.query("outcome == 'hit'")
    heard = np.ceil((hits["onset"] + hits["delay"]) / block - 1e-9) * block - hits["onset"]
    assert len(parts) >= 2
    np.testing.assert_allclose(parts[PARTS[:-1]].sum(axis=1), heard)
    np.testing.assert_allclose(parts[PARTS].sum(axis=1), parts["total"])
    bars = plot_delay_parts(parts).patches
    assert bars[5].get_x() + bars[5].get_width() == pytest.approx(bars[6].get_width())


def test_the_lag_of_a_filter_that_only_delays():
    @dataclass(frozen=True)
    class Late(Feature):
        name = "late"

        def filters(self, sfreq):
            return Kernel((0.0,) * 7 + (1.0,)), Kernel((0.0, 0.0, -2.0))

    assert filter_lag(SimpleNamespace(features_=[Late()]), 100) == pytest.approx(0.09)


def test_the_lag_of_a_leaky_sum_is_its_half_life_and_no_memory_has_none(rat):
    detector, raw = rat
    leaky = SimpleNamespace(
        step_=0.02,
        _examples=detector._examples,
        _start_model=lambda: lambda inputs: signal.lfilter([0.05], [1, -0.95], inputs[:, 0]),
    )
    assert model_lag(leaky, raw) == pytest.approx(0.02 * np.log(0.5) / np.log(0.95), abs=0.02)
    assert model_lag(eegkit.detector("energy").fit(raw), raw) == 0


def test_nothing_found_and_bad_input(rat):
    detector, raw = rat
    parts = delay_parts(detector, raw.copy().crop(0, 2))
    assert plot_delay_parts(parts).texts[0].get_text() == "no seizure was found"
    with pytest.raises(ValueError, match="Make it with replay"):
        delay_parts(detector, raw, detector.predict(raw))
    with pytest.raises(ValueError, match=r"block \(seconds\) must be a number above 0"):
        replay(detector, raw, 0)
