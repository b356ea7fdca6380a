"""An amplifier, the documented example and a recorder. test_lsl.py runs this, on loopback only."""

import os
import signal
import sys
import threading
import time
import warnings
from _thread import interrupt_main
from pathlib import Path

import numpy as np
import pytest
from mne_lsl import lsl

import eegkit
from eegkit.detectors.lsl import LiveRun

assert Path(os.environ["LSLAPICFG"]).is_file()
detector, data = eegkit.load("model.eegkit"), np.load("volts.npy")
sfreq, result = float(sys.argv[1]), {}

bare = lsl.StreamOutlet(lsl.StreamInfo("bare", "EEG", 1, sfreq, "float32", "bare"))
with pytest.raises(ValueError, match=r"No LSL stream is called 'typo' \(found: \['bare'\]"):
    LiveRun(detector, "typo", wait=0.2)
with pytest.raises(ValueError, match=r"channels=\[...\]"):
    LiveRun(detector, "bare")
with pytest.raises(ValueError, match='Pass unit="uV"'):
    LiveRun(detector, "bare", channels=["EEG"])
with LiveRun(detector, "bare", channels=["EEG"], unit="mV", markers="other") as run:
    with pytest.raises(ValueError, match="is not EEG"):
        LiveRun(detector, "other")
    with pytest.warns(UserWarning, match="sends no samples"):
        assert run.pull(2.1).empty
with pytest.raises(ValueError, match="this run is closed"):
    run.pull()

described = lsl.StreamInfo("rat", "EEG", 2, sfreq, "float64", "rat")
described.set_channel_names(["Heat", "EEG"])
described.set_channel_units(["celsius", "microvolts"])
amplifier, example = lsl.StreamOutlet(described), {}


def amplify_and_record():
    try:
        recorder = lsl.StreamInlet(lsl.resolve_streams(60, name="eegkit alarms")[0])
        recorder.open_stream(60)
        origin, kept = lsl.local_clock(), np.flatnonzero(np.isfinite(data))
        for part in np.array_split(kept, 200):
            samples = np.column_stack([np.full(len(part), 37.0), data[part] * 1e6])
            amplifier.push_chunk(samples, origin + part / sfreq)
        deadline = time.monotonic() + 60
        while example["run"].stream.time < len(data) / sfreq and time.monotonic() < deadline:
            time.sleep(0.05)
        labels, stamps = recorder.pull_chunk(1.0)
        result.update(labels=np.ravel(labels), stamps=stamps - origin)
    finally:
        interrupt_main()


signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores Ctrl-C
sys.argv[1:] = ["model.eegkit", "rat"]
threading.Thread(target=amplify_and_record, daemon=True).start()
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    exec(Path("live.py").read_text(), example)
stream = example["run"].stream
result["warnings"] = [str(warning.message) for warning in caught]
np.savez("result", gaps=stream.dropouts[["onset", "duration"]], scores=stream.scores, **result)
