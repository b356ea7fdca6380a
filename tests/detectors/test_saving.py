import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import eegkit
from eegkit.detectors import saving
from eegkit.features.bands import Band


@pytest.fixture(scope="module")
def rat():
    return eegkit.simulate("absence", minutes=4)


@pytest.fixture(scope="module")
def trained(rat):
    return eegkit.detector("reservoir", n_neurons=20).fit(rat)


@pytest.fixture
def saved(trained, tmp_path):
    eegkit.save(trained, tmp_path / "rats.eegkit")
    return tmp_path / "rats.eegkit"


def rewrite(path, change):
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    contents = json.loads(members["detector.json"])
    change(contents, members)
    members["detector.json"] = json.dumps(contents)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in members.items():
            file.writestr(name, data)


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def test_a_detector_comes_back_whole(trained, saved, rat):
    loaded = eegkit.load(saved)
    assert loaded.get_params() == trained.get_params()
    assert loaded.rule == trained.rule
    np.testing.assert_array_equal(loaded.decision_function(rat), trained.decision_function(rat))


def test_a_failed_save_keeps_the_old_file(trained, saved, monkeypatch):
    def full(*args, **kwargs):
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(OSError, match="No space"):
        eegkit.save(trained, saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_function_is_saved_by_name_and_asked_for(rat, tmp_path):
    def swing(window, sfreq):
        return window.max() - window.min()

    settings = {"features": [Band(6, 10), swing], "window": 0.2, "step": 0.2, "n_neurons": 10}
    detector = eegkit.detector("reservoir", **settings).fit(rat)
    advice = r"own\.eegkit uses your own function swing.*functions=\[swing\]"
    with pytest.warns(UserWarning, match=advice):
        eegkit.save(detector, tmp_path / "own.eegkit")
    with pytest.raises(ValueError, match=advice):
        eegkit.load(tmp_path / "own.eegkit")
    with pytest.raises(TypeError, match=r"functions must be functions, .* but got 'swing'"):
        eegkit.load(tmp_path / "own.eegkit", functions="swing")
    loaded = eegkit.load(tmp_path / "own.eegkit", functions=swing)
    np.testing.assert_array_equal(loaded.decision_function(rat), detector.decision_function(rat))


def test_a_setting_that_was_added_after_the_file_takes_its_default(trained, saved, rat):
    rewrite(saved, lambda c, m: (c["settings"]["dict"].pop("folds"), first_band(c).pop("order")))
    loaded = eegkit.load(saved)
    assert loaded.get_params() == trained.get_params()
    np.testing.assert_array_equal(loaded.decision_function(rat), trained.decision_function(rat))


def test_settings_given_as_a_range_or_an_index_are_saved(rat, tmp_path):
    settings = {"window": range(1, 3), "min_duration": 0, "merge_gap": 0}
    detector = eegkit.detector("energy", channels=pd.Index(rat.ch_names), **settings).fit(rat)
    eegkit.save(detector, tmp_path / "energy.eegkit")
    loaded = eegkit.load(tmp_path / "energy.eegkit")
    assert (loaded.window, loaded.channels, loaded.rule) == ([1, 2], rat.ch_names, detector.rule)


def first_band(contents):
    return contents["settings"]["dict"]["features"]["tuple"][0]["feature"][1]["dict"]


LYING = npy(np.zeros(100)).replace(b"(100,), }" + b" " * 9, b"(100000000000,), }")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c, m: c.update(version=99), "format version 99, from a newer eegkit"),
        (lambda c, m: c.update(detector="os.system"), "Upgrade eegkit"),
        (lambda c, m: c["settings"]["dict"].update(novel=1), r"\['novel'\] that are new"),
        (lambda c, m: first_band(c).update(novel=1), r"\['novel'\] that are new"),
        (lambda c, m: c["fitted"]["dict"].pop("low_"), "damaged"),
        (lambda c, m: m.pop("0.npy"), "damaged"),
        (lambda c, m: m.update({"0.npy": npy(np.zeros((3, 3)))}), "damaged"),
        (lambda c, m: m.update({"0.npy": npy(np.array([print]))}), "damaged.*allow_pickle"),
        (lambda c, m: m.update({"0.npy": LYING}), r"claims the shape \(100000000000,\)"),
    ],
)
def test_a_changed_file_is_refused(saved, change, message):
    rewrite(saved, change)
    with pytest.raises(ValueError, match=rf"rats\.eegkit .*{message}"):
        eegkit.load(saved)


def test_a_file_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    rewrite(saved, lambda contents, members: members.update(filler=bytes(3 << 20)))
    monkeypatch.setattr(saving, "MAX_BYTES", 2 << 20)
    with pytest.raises(ValueError, match="would unpack to 3 MB, past the limit"):
        eegkit.load(saved)


def test_damage_never_passes_unnoticed(trained, saved):
    whole = saved.read_bytes()
    random = np.random.default_rng(0)
    for at in random.integers(0, len(whole), 150):
        saved.write_bytes(
            whole[:at] + (bytes([whole[at] ^ 0x55]) + whole[at + 1 :]) * int(at % 4 > 0)
        )
        try:
            outcome = eegkit.load(saved).weights_.tolist() == trained.weights_.tolist()
        except ValueError as error:
            outcome = "rats.eegkit" in str(error)
        assert outcome


def test_mistakes_are_explained(trained, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"none\.eegkit"):
        eegkit.load(tmp_path / "none.eegkit")
    with pytest.raises(TypeError, match="a detector and then a path"):
        eegkit.save("rats.eegkit", trained)
    with pytest.raises(ValueError, match="not trained yet"):
        eegkit.save(eegkit.detector("reservoir"), tmp_path / "x")
