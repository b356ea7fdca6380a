"""liblsl is only ever loaded in a subprocess that can reach nothing but its own loopback."""

import importlib.util
import os
import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import mne
import numpy as np
import pytest

import eegkit
from eegkit.detectors.lsl import LiveRun, _fill_gaps, _volts

CONFIG = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
LinkAddresses = {}
SiteAddresses = {}
OrganizationAddresses = {}
GlobalAddresses = {}
[lab]
KnownPeers = {127.0.0.1}
SessionID = """
# The settings keep liblsl from sending elsewhere, but its outlets still listen on every interface.
ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]


@pytest.fixture(scope="module")
def trained():
    raw = eegkit.simulate("absence", 2, seed=0, seizures_per_hour=120, artefacts=0)
    return eegkit.detector("energy").fit(raw), raw  # it depends on the unit


def test_the_documented_example_publishes_the_alarms_of_predict(trained, tmp_path, unavailable):
    if not importlib.util.find_spec("mne_lsl"):
        unavailable("needs the live extra")
    if sys.platform != "linux":
        pytest.skip("only Linux can confine liblsl to loopback")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], check=False).returncode:
        unavailable("needs unshare, ip and user namespaces to confine liblsl to loopback")
    detector, raw = trained
    data, sfreq = raw.get_data(), raw.info["sfreq"]
    data[:, round(5 * sfreq) : round(7 * sfreq)] = np.nan  # these are never sent
    broken = mne.io.RawArray(data, raw.info, verbose="error")
    with pytest.warns(UserWarning, match="no signal"):
        expected = detector.predict(broken)
    page = (Path(__file__).parents[2] / "docs" / "live.md").read_text(encoding="utf-8")
    (tmp_path / "live.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[-1])
    (tmp_path / "lsl_api.cfg").write_text(CONFIG + secrets.token_hex() + "\n")
    eegkit.save(detector, tmp_path / "model.eegkit")
    np.save(tmp_path / "volts.npy", data[0])
    done = subprocess.run(
        [*ISOLATED, sys.executable, "-P", Path(__file__).with_name("lsl_session.py"), str(sfreq)],
        cwd=tmp_path,
        env=os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert len(expected) >= 2
    with np.load(tmp_path / "result.npz") as result:
        assert result["labels"].tolist() == expected["label"].tolist()
        last_samples = (np.ceil(expected["alarm"] * sfreq - 1e-6) - 1) / sfreq
        np.testing.assert_allclose(result["stamps"], last_samples, atol=0.9 / sfreq)
        np.testing.assert_allclose(result["gaps"], [[5, 2]])
        scores = detector.decision_function(broken)
        np.testing.assert_allclose(result["scores"], scores.iloc[-len(result["scores"]) :])
        assert any("'rat': no signal on EEG at 5.00 s" in text for text in result["warnings"])
    assert f"seizure at {expected['alarm'][0]:.2f} s" in done.stdout


def test_lost_samples_become_nan_and_jitter_does_not():
    block, stamps = _fill_gaps(np.array([[1, 2, 3]]), np.array([1.2, 1.33, 1.63]), 1.0, 10, 0.05)
    np.testing.assert_array_equal(block, [[np.nan, 1, 2, np.nan, np.nan, 3]])
    np.testing.assert_allclose(stamps, [1.1, 1.2, 1.33, 1.43, 1.53, 1.63])
    assert _fill_gaps(np.ones((1, 2)), np.array([5.0, 1e9]), np.nan, 10, 0.1)[0].shape == (1, 602)


@pytest.mark.parametrize(("unit", "volts"), [("-6", 1e-6), ("0", 1), ("mV", 1e-3), ("µV", 1e-6)])
def test_units(unit, volts):
    described = SimpleNamespace(get_channel_units=lambda: [None, unit])
    assert _volts(described, None, ["a", "b"], ["b"], "x")[1] == volts
    assert _volts(described, "nV", ["a", "b"], ["b"], "x")[1] == 1e-9


def test_without_the_extra_it_says_how_to_install_it(trained, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_lsl", None)
    with pytest.raises(ImportError, match=r"pip install .*\[live\]"):
        LiveRun(trained[0], "rat")
