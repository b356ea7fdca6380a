import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegkit.data.channels import kinds_of, standard_name, standard_names
from eegkit.data.formats.source import Channel

SCALP = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2", "Cz"]


@pytest.mark.parametrize(
    ("stored", "standard"),
    [
        ("EEG FP1-REF", "Fp1"),
        ("EEG T5-LE", "P7"),
        ("Cz-Avg", "Cz"),
        ("Fcz.", "FCz"),
        ("POL T4", "T8"),
        ("C3-CS2", "C3"),
        ("FP1-F7", "Fp1-F7"),
        ("EEG T3 - T5", "T7-P7"),
        ("P3-01", "P3-O1"),
        ("C3:M2", "C3-M2"),
        ("EEG", "EEG"),
        ("EEG 01", "EEG 01"),
        (" hippocampus ", "hippocampus"),
    ],
)
def test_standard_name(stored, standard):
    assert standard_name(stored) == standard


@given(
    st.lists(st.sampled_from(["EEG ", "t3", "FP1", "-", "REF", " ", ".", "01", "x"])).map("".join)
)
def test_a_standard_name_stays_as_it_is(label):
    assert standard_name(standard_name(label)) == standard_name(label)


def test_contacts_along_a_depth_electrode_are_not_renamed():
    contacts = [f"T{n}" for n in range(1, 9)]
    assert standard_names(contacts) == contacts


@pytest.mark.parametrize(
    ("company", "label", "unit", "kind"),
    [
        (SCALP, "EEG EKG1-REF", "uV", "ecg"),
        (SCALP, "LOC-ROC", "uV", "eog"),
        (SCALP, "VNS", "uV", "misc"),
        (SCALP, "EEG 26-REF", "uV", "misc"),
        (SCALP, "Belt", "uV", "misc"),
        (SCALP, "EEG PG1-REF", "uV", "eeg"),
        ([*SCALP, "LH1", "LH2", "LH3"], "LH4", "uV", "eeg"),
        (["C3"], "hippocampus", "uV", "eeg"),
        (["LOC1", "LOC2", "LOC3"], "LOC4", "uV", "eeg"),
        (["C3-M2"], "E1-M2", "uV", "eog"),
        (["ACC"], "Acc X", "", "misc"),
        (["C3"], "C4", "%", "misc"),
        (["EEG"], "EMG1", "uV", "emg"),
        (["EEG"], "Temp", "", "misc"),
        (["EEG"], "Temp", "uV", "eeg"),
        (["EEG"], "Activity", "", "misc"),
        (["1", "2"], "3", "uV", "eeg"),
    ],
)
def test_kinds(company, label, unit, kind):
    channels = [Channel(name, "uV") for name in company]
    assert kinds_of([*channels, Channel(label, unit)]) == ["eeg"] * len(company) + [kind]
