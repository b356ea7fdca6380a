import numpy as np
import pytest

from eegkit import events, seizures, simulate
from eegkit.data.intervals import spans_of, within


def rat(**options):
    return simulate("thalamocortical", 10, subject=2, seizures_per_hour=150, **options)


@pytest.fixture(scope="module")
def raw():
    return rat()


def spans(raw, label):
    return spans_of(events(raw).query("label == @label"))


def test_it_has_eight_sites_and_its_samples_have_not_changed(raw):
    assert raw.ch_names == ["Ctx4", "Ctx5", "Ctx6", "Po", "ATN", "rRTN", "cRTN", "VPM"]
    assert raw.info["sfreq"] == 500
    assert raw.get_data(units="uV").std() == pytest.approx(123.164, abs=0.01)


def test_only_some_discharges_have_a_precursor_and_it_ends_before_them(raw):
    onsets, precursors = seizures(raw).onset.to_numpy(), spans(raw, "precursor")
    following = onsets[np.searchsorted(onsets, precursors[:, 0])]
    assert 0.4 < len(precursors) / len(onsets) < 0.9
    assert (following - precursors[:, 0] <= 2).all()
    assert (following > precursors[:, 1]).all()


def test_look_alikes_come_in_light_sleep(raw):
    starts = spans(raw, "sleep/look-alike")[:, 0]
    assert len(starts) >= 5
    assert within(starts, spans(raw, "sleep/light")).mean() > 0.7


def test_strength_scales_the_precursors_and_changes_nothing_else(raw):
    none, double = rat(precursors=0), rat(precursors=2)
    added = raw.get_data(units="uV") - none.get_data(units="uV")
    np.testing.assert_allclose(
        double.get_data(units="uV") - raw.get_data(units="uV"), added, atol=0.01
    )
    assert not added[:, ~within(raw.times, spans(raw, "precursor") + np.array([-0.01, 0.01]))].any()
    assert events(none).equals(events(raw).query("label != 'precursor'").reset_index(drop=True))
    power = np.abs(np.fft.rfft(added[1])) ** 2
    assert 5 < np.fft.rfftfreq(raw.n_times, 1 / 500)[power.argmax()] < 10


@pytest.mark.parametrize("strength", [-1, np.nan, "weak"])
def test_a_bad_strength_is_refused(strength):
    with pytest.raises(ValueError, match="precursors must be a number of at least 0"):
        simulate("thalamocortical", 1, precursors=strength)
