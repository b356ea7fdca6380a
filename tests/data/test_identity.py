from pathlib import Path

import mne
import numpy as np
import pytest

from eegkit.data.identity import subject_in_header, subject_in_path, subject_of, without_name


@pytest.mark.parametrize(
    ("path", "subject"),
    [
        ("study/sub-07/ses-1/eeg/sub-07_task-rest_eeg.edf", "sub-07"),
        ("sub-07/ses-1/eeg/night.edf", "sub-07"),
        ("sub-01/chb05_06.edf", "chb05"),
        ("chb17/chb17a_03.edf", "chb17"),
        ("CHB21_19.EDF", "chb01"),
        ("PN00-1.edf", "PN00"),
        ("aaaaaaac_s001_t000.edf", "aaaaaaac"),
        ("sub-study results/night.edf", None),
        ("rat07.edf", None),
    ],
)
def test_subject_in_path(path, subject):
    assert subject_in_path(Path(path)) == subject


@pytest.mark.parametrize(
    "text", ["", "X", "X,X", "-1", "Anonymous", "No Name", "Female_33yr", "n/a"]
)
def test_a_placeholder_is_no_subject(text):
    assert subject_in_header("X", text) is None
    assert subject_in_header(text) is None


@pytest.mark.parametrize("code", ["rat07", "P012", "17", "simulated absence 3", "chb05"])
def test_a_short_code_is_kept(code):
    assert subject_in_header(code, "Zelda_Quux") == code


@pytest.mark.parametrize(
    "code", ["Quux", "Li Na", "Wu_Bo_1", "quux01", "MCH-0234567", "19510502", "王伟1"]
)
def test_what_could_identify_someone_becomes_a_steady_pseudonym(code):
    pseudonym = subject_in_header(code)
    assert pseudonym.startswith("anon-")
    assert pseudonym == subject_in_header(code.upper()) != subject_in_header(code + " other")
    assert subject_in_header(pseudonym) == pseudonym  # a saved copy is the same person's


def test_only_a_full_name_is_taken_from_a_label():
    assert without_name("QUUX, zelda: seizure", "Zelda_Quux") == "X, X: seizure"
    assert without_name("seizure", "Seizure_Study") == "seizure"
    assert without_name("absence seizure", "absence seizure rat") == "absence seizure"


def test_chb21_is_chb01():
    raw = mne.io.RawArray(np.zeros((1, 9)), mne.create_info(1, 1.0), verbose="error")
    assert subject_of(raw) is None
    raw.info["subject_info"] = {"his_id": "chb21"}
    assert subject_of(raw) == "chb01"
