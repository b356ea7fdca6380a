import json
import struct
import warnings

import numpy as np
import pytest

import eegkit
from eegkit.data.labels import GAP

WORDS = np.random.default_rng(0).integers(-2000, 2000, (1000, 2)).astype("<i2")


def write(path, markers, flags=0):
    head = bytearray(1156)
    names = b"left\0right\0"
    sizes = (WORDS.nbytes, 4 * len(markers), len(names))
    struct.pack_into("<HHBBhIIH", head, 0, 0x22, 1, 110, 36, 1156, *sizes)
    struct.pack_into("<di", head, 28, 0.01, 1_600_000_000)
    struct.pack_into("<H", head, 100, flags)
    for at in (118, 154):
        struct.pack_into("<dd6s", head, at, 0.5, 3, b"mV  ")
    head[-2:] = b"\x01\x80"
    path.write_bytes(head + WORDS.tobytes() + np.array(markers, "<i4").tobytes() + names + b"fed\0")
    return path


def read_quietly(path):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*looks like EEG")
        return eegkit.read(path)


@pytest.mark.parametrize(("flags", "per_frame", "steps"), [(0, 1, WORDS >> 2), (2, 2, WORDS / 4)])
def test_samples_markers_and_a_pause(tmp_path, flags, per_frame, steps):
    markers = [0, 0, -200 * per_frame, 500 * per_frame, 65, -700 * per_frame, 11 - 2**31]
    with pytest.warns(UserWarning, match="60 s in all"):
        raw = eegkit.read(write(tmp_path / "a.WDQ", markers, flags))
    assert raw.ch_names == ["left", "right"]
    assert eegkit.events(raw).to_numpy().tolist() == [
        [2, 0, "marker"],
        [5, 60, GAP],
        [67, 0, "fed"],
    ]
    stored = np.delete(raw.get_data(), np.s_[500:6500], axis=1)
    np.testing.assert_allclose(stored * 1e3, steps.T * 0.5 + 3, atol=1e-9)


def test_a_packed_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match="packed"):
        eegkit.read(write(tmp_path / "a.wdq", [], flags=0x4000))


def test_values_equal_those_of_an_independent_reader(recordings):
    reference = json.loads((recordings / "windaq" / "reference_values.json").read_text())
    car = read_quietly(recordings / "windaq" / "AUTO.WDQ")
    expected = reference["AUTO.WDQ"]
    np.testing.assert_allclose(
        car.get_data(stop=5).T, expected["all_channels_first_5_rounded"], atol=1e-6
    )
    assert car.info["meas_date"].replace(tzinfo=None).isoformat() == expected["start_utc"]
    assert car.ch_names[0] == expected["channel_1_name"]
    name = "DI-2108_sine_sample.WDH"
    sine = eegkit.read(recordings / "windaq" / name)
    np.testing.assert_allclose(sine.get_data(stop=10)[0], reference[name]["channel_1_first_10"])


@pytest.mark.parametrize(
    ("name", "shape", "sfreq", "markers"),
    [
        (
            "AUTO.WDQ",
            (6, 4067),
            9.375,
            {
                198: "begin test",
                779: "stop",
                1084: "go",
                1503: "stop",
                1806: "go",
                2571: "ride in park",
            },
        ),
        ("20190923-T1.WDQ", (2, 144000), 2400, {}),
        ("SAMPLE.WDH", (2, 2208), 100, {860: "marker", 1116: "test"}),
        ("SAMPLE.WHC", (1, 2000), 200, {}),
    ],
)
def test_real_files(recordings, name, shape, sfreq, markers):
    raw = read_quietly(recordings / "windaq" / name)
    assert (raw.get_data().shape, raw.info["sfreq"]) == (shape, pytest.approx(sfreq))
    table = eegkit.events(raw)
    assert dict(zip((table["onset"] * sfreq).round(), table["label"], strict=True)) == markers


@pytest.mark.parametrize(
    ("name", "message"),
    [("SAMPLE.WDQ", "but the file is shorter"), ("sample_byte28.wdq", "interval of -")],
)
def test_real_damaged_files(recordings, name, message):
    with pytest.raises(ValueError, match=message):
        eegkit.read(recordings / "windaq" / "damaged" / name)


def test_damage_gives_a_recording_or_a_message(tmp_path, survives_damage):
    path = write(tmp_path / "a.wdq", [0, 0, -200, 500, 65, -700, 11 - 2**31])
    survives_damage(path, range(-45, 185), range(256), 5, 150)
