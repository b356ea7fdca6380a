import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from eegkit import events, seizures, simulate
from eegkit.data.identity import name_of, subject_of
from eegkit.simulation.onsets import PATTERNS
from eegkit.simulation.recordings import KINDS


def span(raw, start, length):
    first = round(start * raw.info["sfreq"])
    return raw.get_data(start=first, stop=first + round(length * raw.info["sfreq"]), units="uV")


def inside(raw, table):
    starts, ends = table.onset.to_numpy(), (table.onset + table.duration).to_numpy()
    marked = np.zeros(raw.n_times, dtype=bool)
    for first, last in np.searchsorted(raw.times, np.column_stack([starts, ends])):
        marked[max(first - 1, 0) : last + 1] = True
    return marked


def strongest(samples, sfreq, low, high):
    hertz, power = welch(samples, sfreq, nperseg=min(round(sfreq), samples.shape[-1]), nfft=2048)
    band = (hertz >= low) & (hertz <= high)
    return hertz[band][power[..., band].reshape(-1, band.sum()).sum(axis=0).argmax()]


@pytest.mark.parametrize(
    ("kind", "channels", "sfreq"), [("absence", 1, 200), ("limbic", 4, 200), ("scalp", 19, 256)]
)
def test_a_recording_has_its_kinds_shape_and_says_that_it_is_simulated(kind, channels, sfreq):
    raw = simulate(kind, minutes=2, subject=3, seed=4)
    assert raw.get_data().shape == (channels, 120 * sfreq)
    assert raw.info["sfreq"] == sfreq
    assert 5e-6 < raw.get_data().std() < 1e-3
    assert subject_of(raw) == f"simulated-{kind}-3"
    assert name_of(raw) == f"simulated {kind}, subject 3, seed 4"


# Standard deviation and one sample in µV, and the sum of all onsets in seconds.
FROZEN = {
    "absence": (104.329, 37.804, 9652.954),
    "limbic": (77.571, 55.68, 20397.309),
    "scalp": (21.224, 9.631, 24771.107),
}


@pytest.mark.parametrize("kind", FROZEN)
def test_the_samples_that_the_lessons_rely_on_have_not_changed(kind):
    raw = simulate(kind, minutes=10)
    microvolts = raw.get_data(units="uV")
    found = (microvolts.std(), microvolts[-1, 100_000], events(raw).onset.sum())
    assert found == pytest.approx(FROZEN[kind], abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_subject_and_seed_each_give_another_recording(kind):
    first, again, *others = (
        simulate(kind, 1, *who).get_data() for who in [(1, 2), (1, 2), (2, 1), (1, 0), (2, 2)]
    )
    np.testing.assert_array_equal(first, again)
    assert all(abs(np.corrcoef(first[0], other[0])[0, 1]) < 0.2 for other in others)


@given(
    kind=st.sampled_from(list(KINDS)),
    minutes=st.floats(0.05, 3),
    subject=st.integers(0, 10**6),
    seed=st.integers(0, 2**40),
    sfreq=st.none() | st.floats(20, 400),
    crowding=st.none() | st.floats(0.001, 1),
)
def test_any_recording_is_finite_and_holds_separate_seizures(
    kind, minutes, subject, seed, sfreq, crowding
):
    rate = crowding and crowding * KINDS[kind].most_per_hour
    raw = simulate(kind, minutes, subject, seed, sfreq=sfreq, seizures_per_hour=rate)
    found = seizures(raw)
    ends = (found.onset + found.duration).to_numpy()
    assert np.isfinite(raw.get_data()).all()
    assert raw.n_times == round(60.0 * minutes * raw.info["sfreq"])
    assert len(found) == max(1, round(rate * 60.0 * minutes / 3600)) if rate else len(found) >= 1
    assert found.duration.min() > 0.3
    assert (found.onset.to_numpy()[1:] > ends[:-1]).all()
    assert ends[-1] < 60 * minutes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("off", "labels"),
    [
        ({"seizures_per_hour": 0}, "seizure|precursor|interictal|sleep/(spindle|look)"),
        ({"artefacts": 0}, "artefact"),
    ],
)
def test_seizures_and_artefacts_change_the_signal_just_where_annotated(kind, off, labels):
    raw, without = simulate(kind, 6, subject=2), simulate(kind, 6, subject=2, **off)
    changed = (raw.get_data() != without.get_data()).any(axis=0)
    first = labels.split("|")[0]
    table, other = events(raw), events(without)
    allowed = inside(raw, table[table.label.str.match(labels)])
    allowed |= inside(raw, other[other.label.str.match(labels)])
    assert not other.label.str.match(first).any()
    assert not changed[~allowed].any()
    assert changed[inside(raw, table[table.label.str.match(first)])].mean() > 0.9


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("absence", {"scratching", "stimulation"}),
        ("limbic", {"scratching", "stimulation"}),
        ("scalp", {"blink"}),
    ],
)
def test_everything_that_fools_detectors_is_there(kind, own):
    labels = set(events(simulate(kind, 15, artefacts=20)).label)
    artefacts = own | {"chewing", "muscle", "movement", "pop", "mains"}
    assert {f"artefact/{name}" for name in artefacts} <= labels
    assert {"sleep/light", "sleep/slow-wave", "sleep/spindle", "interictal/spike"} <= labels


@pytest.mark.parametrize("sfreq", [92.593, 100, 500])
def test_another_rate_keeps_the_events_and_the_size_of_the_signal(sfreq):
    usual, other = simulate("absence", 10), simulate("absence", 10, sfreq=sfreq)
    assert list(events(other).label) == list(events(usual).label)
    np.testing.assert_allclose(events(other).onset, events(usual).onset, atol=0.01)
    assert other.get_data().std() == pytest.approx(usual.get_data().std(), rel=0.1)


def test_absences_follow_the_paper_and_avoid_deep_sleep():
    raws = [simulate("absence", 60, subject) for subject in range(1, 5)]
    lengths = np.concatenate([seizures(raw).duration for raw in raws])
    assert 9 < lengths.mean() < 15
    assert 0.045 < lengths.sum() / (4 * 3600) < 0.23
    assert 0.5 <= lengths.min() < 1.5
    asleep = np.hstack([inside(r, events(r).query("label == 'sleep/slow-wave'")) for r in raws])
    ictal = np.hstack([inside(raw, seizures(raw)) for raw in raws])
    assert ictal[asleep].mean() < 0.3 * ictal[~asleep].mean()


def test_a_rats_rhythm_is_its_own_and_slows_within_a_discharge():
    def rhythms(subject, seed):
        raw = simulate("absence", 15, subject, seed, artefacts=0)
        long = seizures(raw).query("duration > 5").onset
        parts = [np.vstack([span(raw, on + late, 1) for on in long]) for late in (0, 3)]
        return [strongest(part, 200, 5, 13) for part in parts]

    early, settled = np.array([[rhythms(s, seed) for seed in (0, 1)] for s in range(1, 7)]).T
    assert (early > settled).all()
    assert settled.min() > 6.8
    assert early.max() < 12
    assert np.ptp(settled, axis=0).max() < 0.35 < np.ptp(settled[0]) / 2


@pytest.mark.parametrize("subject", [1, 2, 3])
def test_a_limbic_seizure_grows_and_leaves_a_flat_trace(subject):
    raw = simulate("limbic", 4, subject, artefacts=0)
    calm = simulate("limbic", 4, subject, artefacts=0, seizures_per_hour=0)
    onset, length = seizures(raw).loc[0, ["onset", "duration"]]
    end = onset + length
    early, late, after = (
        np.median(np.abs(span(raw, *part))) / np.median(np.abs(span(calm, *part)))
        for part in [(onset, length / 4), (end - length / 4, length / 4), (end + 0.5, 3)]
    )
    assert after < 0.6
    assert late > 1.5 * early > 1.5


@pytest.mark.parametrize("first", [1, 7])
def test_six_patients_in_a_row_cover_the_six_patterns(first):
    tables = [seizures(simulate("scalp", 3, subject)) for subject in range(first, first + 6)]
    assert [table.label[0] for table in tables] == [f"seizure/{name}" for name in PATTERNS]
    assert min(table.onset[0] for table in tables) >= 60


def test_patterns_come_in_turn_and_each_onset_lies_at_its_seizures_start():
    raw = simulate("scalp", 8, patterns=["delta", "beta"])
    whole, initial = seizures(raw), events(raw).query("label.str.startswith('onset')")
    assert list(whole.label) == ["seizure/delta", "seizure/beta", "seizure/delta"]
    assert list(initial.label) == ["onset/delta", "onset/beta", "onset/delta"]
    np.testing.assert_array_equal(initial.onset, whole.onset)
    assert (initial.duration.to_numpy() < whole.duration).all()


def initial_pattern(name, subject):
    """The initial pattern, and the same seconds as they would have been with no seizure."""
    raw = simulate("scalp", 2, subject, patterns=name, artefacts=0)
    calm = simulate("scalp", 2, subject, seizures_per_hour=0, artefacts=0)
    onset, length, _ = events(raw).query(f"label == 'onset/{name}'").iloc[0]
    return span(raw, onset, length), span(calm, onset, length)


@pytest.mark.parametrize("subject", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "low", "high"), [("delta", 1, 4), ("theta", 4, 8), ("alpha", 8, 13), ("beta", 13, 30)]
)
def test_a_rhythmic_onset_lies_in_its_band(name, low, high, subject):
    ictal, calm = initial_pattern(name, subject)
    assert low < strongest(ictal - calm, 256, 1, 40) < high


@pytest.mark.parametrize("subject", [1, 2, 3])
def test_depression_flattens_and_polyspikes_are_sharp(subject):
    ictal, calm = initial_pattern("depression", subject)
    assert ictal.std() < 0.8 * calm.std()
    ictal, calm = initial_pattern("polyspikes", subject)
    curvature = np.diff(ictal - calm, n=2)
    assert curvature.max() > -1.5 * curvature.min()
    assert np.ptp(ictal - calm) > 6 * calm.std()


def test_scalp_channels_have_positions_that_mne_can_use():
    raw = simulate("scalp", 0.1)
    where = raw.get_montage().get_positions()["ch_pos"]
    assert where["T7"][0] < 0 < where["T8"][0]
    assert where["O1"][1] < 0 < where["Fp1"][1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "Absence"}, "kind must be one of 'absence', 'limbic', 'scalp'.*got 'Absence'"),
        (
            {"minutes": 0},
            "minutes must be a number of at least 0.05 and of at most 10080, but got 0",
        ),
        ({"minutes": float("nan")}, "minutes must be .* got nan"),
        ({"minutes": "5"}, "minutes must be .* got '5'"),
        ({"subject": "rat07"}, "subject must be a whole number of at least 0, but got 'rat07'"),
        ({"seed": -1}, "seed must be a whole number of at least 0, but got -1"),
        ({"sfreq": 0}, "sfreq must be a number of at least 20"),
        ({"artefacts": -1}, "artefacts must be a number of at least 0"),
        ({"seizures_per_hour": 500}, "seizures_per_hour must be .* at most 150, but got 500"),
        ({"artifacts": 0}, "no option 'artifacts'. Its options are .* artefacts"),
        ({"patterns": "theta"}, r"simulate\('absence'\) has no option 'patterns'"),
        ({"kind": "scalp", "patterns": ["gamma"]}, r"one or more of alpha, .* got \['gamma'\]"),
        ({"kind": "scalp", "patterns": []}, r"one or more of alpha, .* got \[\]"),
        ({"kind": "scalp", "patterns": 3}, "one or more of alpha, .* got 3"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"kind": "absence", "minutes": 1} | arguments)
