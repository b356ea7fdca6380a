import os
import pickle
import sys
import threading
import warnings
from functools import partial

import edfio
import h5py
import mne
import numpy as np
import pytest
from joblib import parallel_config
from scipy.io import savemat

import eegkit
from eegkit.cli import main
from eegkit.data.excerpts import Excerpt
from eegkit.data.samples import is_in_memory
from eegkit.detectors.jobs import cluster, run_jobs


def test_worker_processes_hand_back_values_warnings_and_errors():
    class Odd(Exception):
        def __init__(self, a, b):
            super().__init__(f"{a} and {b}")

    def odd():
        raise Odd(1, 2)

    jobs = {"pid": os.getpid, "warns": partial(warnings.warn, "careful"), "odd": odd}
    outcomes = dict(run_jobs(jobs | {"fails": partial(int, "x")}, 2))
    assert outcomes["pid"].result() != os.getpid()
    with pytest.warns(UserWarning, match="careful"):
        outcomes["warns"].result()
    with pytest.raises(RuntimeError, match="Odd: 1 and 2"):
        outcomes["odd"].result()
    with pytest.raises(ValueError, match="invalid literal") as caught:
        outcomes["fails"].result()
    assert "Traceback" in str(caught.value.__cause__)
    with pytest.raises(ChildProcessError, match="worker process died"):
        list(run_jobs({"fatal": partial(os._exit, 1)}, 2))


def test_jobs_that_share_a_process_keep_their_own_warnings():
    together, before = threading.Barrier(2), (warnings.showwarning, warnings.filters[:])

    def job(text):
        together.wait(60)
        warnings.warn(text, stacklevel=1)
        together.wait(60)

    with parallel_config("threading"):
        outcomes = dict(run_jobs({text: partial(job, text) for text in "ab"}, 2))
    assert {k: v.warned for k, v in outcomes.items()} == {t: ((t, UserWarning),) for t in "ab"}
    assert (warnings.showwarning, warnings.filters) == before


def test_one_job_at_a_time_is_run_only_when_asked_for():
    done = []
    outcomes = run_jobs({n: partial(done.append, n) for n in range(3)})
    next(outcomes)
    outcomes.close()
    assert done == [0]


@pytest.mark.parametrize("n_jobs", [0, -2, 1.5, "two"])
def test_a_wrong_number_of_jobs(n_jobs):
    with pytest.raises((ValueError, TypeError), match="number of jobs"):
        list(run_jobs({}, n_jobs))


@pytest.mark.parametrize("address", ["", None, "127.0.0.1", "tcp://127.0.0.1:99999", "8786"])
def test_a_wrong_address_is_refused_before_dask_sees_it(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="looks like tcp://HOST:8786"), cluster(address):
        pass


def test_a_missing_extra_gives_one_line(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["detect", "m", "x.edf", "-o", "out", "--scheduler", "127.0.0.1:1"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("pip install distributed")


def write(path, values):
    raw = mne.io.RawArray(values / 1e6, mne.create_info(["C3", "C4"], 200, "eeg"), verbose="error")
    match path.name:
        case "a.edf" | "a.vhdr" | "one_file.set":
            mne.export.export_raw(path, raw, verbose="error")
        case "a.bdf":
            signals = [
                edfio.BdfSignal(row, 200, label=name, physical_dimension="uV")
                for name, row in zip(raw.ch_names, values, strict=True)
            ]
            edfio.Bdf(signals).write(path)
        case "a_raw.fif" | "a_raw.fif.gz":
            raw.save(path, verbose="error")
        case "a.npy":
            np.save(path, values)
        case "v5.mat":
            savemat(path, {"eeg": values})
        case "v73.mat":
            with h5py.File(path, "w", userblock_size=512) as file:
                file.create_dataset("eeg", data=values.T).attrs["MATLAB_class"] = b"double"
            with path.open("r+b") as file:
                file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
        case "a.csv":
            np.savetxt(path, values.T, "%.2f", ",", header="C3,C4", comments="")


ON_DISK = ["a.edf", "a.bdf", "a.vhdr", "a_raw.fif", "a_raw.fif.gz", "a.npy", "v73.mat"]


@pytest.mark.parametrize("name", [*ON_DISK, "one_file.set", "v5.mat", "a.csv"])
def test_a_recording_travels_as_its_path_unless_its_format_is_read_whole(name, tmp_path):
    write(tmp_path / name, np.random.default_rng(0).normal(0, 30, (2, 30_000)))
    raw = eegkit.read(tmp_path / name, sfreq=200, unit=None if "fif" in name else "uV")
    for each in (raw, raw.copy().crop(10, 140), Excerpt(raw, 2000, 28_000)):
        samples, sent = each.get_data(), pickle.dumps(each)
        np.testing.assert_array_equal(pickle.loads(sent).get_data(), samples)
        assert (len(sent) < 15_000) == (name in ON_DISK) == (not is_in_memory(each))


def test_files_as_users_have_them_travel_as_paths(formats):
    suffixes = (".edf", ".bdf", ".vhdr", ".fif", ".wdq", ".fdt")
    tried = set()
    for path in sorted(p for p in formats.rglob("*") if p.suffix.lower() in suffixes):
        with warnings.catch_warnings(action="ignore"):
            try:
                raw = eegkit.read(path.with_suffix(".set") if path.suffix == ".fdt" else path)
            except (ValueError, OSError):
                continue
        assert not is_in_memory(raw), path
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(raw)).get_data(), raw.get_data())
        tried.add(path.suffix.lower())
    assert {".edf", ".vhdr", ".fif"} <= tried
