"""How fast eegkit is beside its peers, how much memory it needs, and how long a user waits.

    python benchmarks/performance.py              # every part
    python benchmarks/performance.py bands curve  # some parts

It needs the test and bench extras. The method and the last results are in docs/performance.md.
"""

import argparse
import importlib
import os
import platform
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

RACES = {
    "reservoirs": ("speed_reservoirs", "races"),
    "rank-sums": ("speed_methods", "rank_sums"),
    "penalties": ("speed_methods", "penalties"),
    "bands": ("speed_methods", "bands"),
    "curve": ("speed_methods", "curve"),
    "pipeline": ("speed_pipeline", "races"),
}
SCRIPTS = ("push", "memory", "sliders")
PARTS = (*RACES, "waiting", *SCRIPTS)


def race(parts, repeats):
    import pandas as pd

    rows = []
    for module, name in (RACES[part] for part in parts):
        for each in getattr(importlib.import_module(module), name)():
            rows.append(row := each.run(repeats))
            ours, theirs = row["CPU s"], row["peer CPU s"]
            print(f"{each.work}: {ours:.3g} s; {row['peer']}: {theirs:.3g} s", file=sys.stderr)
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.4g}".format, na_rep=""))
    if "reservoirs" in parts:
        importlib.import_module("speed_reservoirs").limits(repeats)


def waiting(repeats):
    """Whole commands, with Python's own start."""
    commands = {"import eegkit": ["-c", "import eegkit"], "eegkit --help": ["-m", "eegkit", "-h"]}
    for name, arguments in commands.items():
        waits, before = [], os.times()
        for _ in range(3 * repeats):
            start = time.perf_counter()
            subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
            waits.append(time.perf_counter() - start)
        used = (sum(os.times()[2:4]) - sum(before[2:4])) / len(waits)  # Windows gives 0
        cpu = f", {used:.2f} s of CPU" if used else ""
        print(f"{name}: {min(waits):.2f} s of wall time{cpu} (target 0.3)")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many counts")
    options = parser.parse_args()
    parts = options.parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if options.repeats < 1:
        parser.error(f"--repeats must be at least 1, but got {options.repeats}.")

    # Set before NumPy loads, so that it also holds for libraries loaded later and for children.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    from threadpoolctl import threadpool_limits

    names = ("numpy", "scipy", "numba", "scikit-learn", "reservoirpy", "timescoring")
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, one thread used")
    print(f"Python {platform.python_version()},", ", ".join(f"{n} {version(n)}" for n in names))
    if raced := [part for part in parts if part in RACES]:
        with threadpool_limits(1):
            race(raced, options.repeats)
    if "waiting" in parts:
        waiting(options.repeats)
    # Each has a process of its own, so that what ran before does not count as its memory.
    for script in (part for part in parts if part in SCRIPTS):
        print(flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{script}.py")], check=True)


if __name__ == "__main__":
    main()
