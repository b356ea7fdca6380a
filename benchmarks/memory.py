"""Peak memory and CPU time of `eegkit train` and `eegkit detect` on long EDF files.

Run: python benchmarks/memory.py [--quick] [CASE...]

The files repeat a short stretch of simulated EEG, so they say nothing about accuracy. Each command
runs in a fresh process on one thread. The whole run writes up to 1.1 GB to a temporary folder, and
training up to 0.7 GB more.
"""

import argparse
import contextlib
import importlib
import io
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LIMIT_MB, MOST_GROWTH = 600, 12
# For each case: the simulated kind, the detector, its preset, and the hours in a full run.
CASES = {
    "rat": ("absence", "reservoir", "absence", (24, 240)),
    "scalp": ("scalp", "reservoir", "scalp", (24,)),
    "morphology": ("scalp", "morphology", None, (24,)),
    "shoeb": ("scalp", "shoeb", "scalp", (24,)),
}
QUICK_HOURS = {"absence": (0.5, 5), "scalp": (0.5,)}
# The minutes that are simulated and then repeated, and their seizures an hour.
STRETCHES = {"absence": (120, 45), "scalp": (60, 2)}
THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def write_long(path, kind, hours):
    """An EDF file of any length with its seizures beside it, made in little memory."""
    import edfio
    import pandas as pd

    import eegkit

    minutes, rate = STRETCHES[kind]
    minutes = min(minutes, round(60 * hours))
    raw = eegkit.simulate(kind, minutes, seizures_per_hour=rate)
    signals = dict(zip(raw.ch_names, raw.get_data() * 1e6, strict=True))
    if kind == "scalp":  # 23 channels, as in CHB-MIT: the electrodes, and a few differences
        for a, b in list(itertools.pairwise(signals))[: 23 - len(signals)]:
            signals[f"{a}-{b}"] = signals[a] - signals[b]
    edfio.Edf(
        [
            edfio.EdfSignal(values, raw.info["sfreq"], label=name, physical_dimension="uV")
            for name, values in signals.items()
        ]
    ).write(path)

    content, size = path.read_bytes(), 256 * (1 + len(signals))
    seconds, once = round(3600 * hours), 60 * minutes
    with path.open("wb") as file:  # a record lasts a second, and bytes 236-243 count them
        file.write(content[:236] + f"{seconds:<8}".encode() + content[244:size])
        for start in range(0, seconds, once):
            share = min(once, seconds - start) * (len(content) - size) // once
            file.write(content[size : size + share])
    seizures = eegkit.seizures(raw)
    marks = pd.concat(
        seizures.assign(onset=seizures["onset"] + start) for start in range(0, seconds, once)
    )
    marks = marks[marks["onset"] + marks["duration"] < seconds]
    marks.to_csv(path.with_name(f"{path.stem}_events.csv"), index=False)
    return len(marks)


def peak_mb():
    """The most that this process has held in RAM."""
    if sys.platform == "linux":  # here getrusage would start from the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def run_here(arguments):
    """Run a command, and print its cost. The clock starts after the imports, not the memory."""
    from eegkit.cli import main as command

    for module in ("data.reading", "detectors.reservoir"):
        importlib.import_module(f"eegkit.{module}")
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        status = command(arguments)
    print(json.dumps({"peak MB": peak_mb(), "CPU s": time.process_time() - began}))
    return status


def measured(*arguments):
    """The cost of an eegkit command in a fresh process."""
    line = [sys.executable, __file__, "--run", *map(str, arguments)]
    one_thread = os.environ | dict.fromkeys(THREADS, "1")
    return json.loads(subprocess.check_output(line, env=one_thread))


def measure(cases, quick=False):
    """A row for each case and length."""
    import pandas as pd

    rows, counts = {}, {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in cases:
            kind, detector, preset, lengths = CASES[case]
            for hours in QUICK_HOURS[kind] if quick else lengths:
                path, model = folder / f"{kind}-{hours}.edf", folder / f"{case}-{hours}.eegkit"
                if path not in counts:
                    counts[path] = write_long(path, kind, hours)
                choice = ["--detector", detector, *(["--preset", preset] if preset else [])]
                costs = {
                    "train": measured("train", path, *choice, "-o", model),
                    "detect": measured("detect", model, path, "-o", folder / case),
                }
                rows[case, hours] = {"seizures": counts[path]} | {
                    f"{work} {what}": cost[what] for work, cost in costs.items() for what in cost
                }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["case", "hours"])


def main(quick=False, cases=tuple(CASES)):
    """Print the table and how it stands against the targets, and return it."""
    table = measure(cases, quick)
    print("Simulated EEG, repeated to length; one thread")
    print(table.round(1).to_string())
    print(f"\nHighest peak: {table.filter(like='MB').max().max():.0f} MB (target: < {LIMIT_MB})")
    if "rat" in cases:
        short, long = table.loc["rat"].filter(like="CPU").to_numpy()
        print(
            "Ten times the length: training takes {:.1f} and detection {:.1f} times as long "
            "(target: at most {})".format(*long / short, MOST_GROWTH)
        )
    if quick:
        print("The targets are for the full lengths, which --quick does not reach.")
    return table


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        sys.exit(run_here(sys.argv[2:]))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="half an hour, and 5 hours")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()!r}; there are {', '.join(CASES)}")
    main(options.quick, options.cases or tuple(CASES))
