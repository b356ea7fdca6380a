"""How quickly the trace browser draws each span of 24 hours of 19-channel EEG at 256 Hz.

Writes a simulated EDF file of 840 MB to a temporary folder. Times are CPU time.
"""

import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

import eegkit


def write_day(path: Path) -> None:
    """Ten simulated minutes, 144 times over."""
    raw = eegkit.simulate("scalp", minutes=10)
    signals = [
        edfio.EdfSignal(volts * 1e6, 256, label=name, physical_dimension="uV")
        for name, volts in zip(raw.ch_names, raw.get_data(), strict=True)
    ]
    content, header = edfio.Edf(signals).to_bytes(), 256 * (1 + len(signals))
    with path.open("wb") as file:
        file.write(content[:236] + b"86400   " + content[244:header])  # the number of records
        for _ in range(144):
            file.write(content[header:])


def main() -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_day(Path(folder, "day.edf"))
        bench, began = eegkit.workbench(folder), time.process_time()
        bench.turn_to(2)
        pages = bench.marking.browser.pages
        pages.job.wait()
        print(f"Overview: {time.process_time() - began:.1f} s")
        rows = []
        for view in ("plain", "filter and spectrogram"):
            pages.controls["Spectrogram"].value = view != "plain"
            pages.controls["Filter"].index = 0 if view == "plain" else 3
            for name, span in pages.controls["Span"].options:
                for start in np.linspace(0, 80_000, 5):
                    began = time.process_time()
                    pages.go(start, span)
                    rows.append((view, name, 1000 * (time.process_time() - began)))
        bench.close()
    table = pd.DataFrame(rows, columns=["view", "span", "ms"])
    print(table.groupby(["view", "span"], sort=False)["ms"].agg(["median", "max"]).round())
    print(f"{(table['ms'] > 200).sum()} of {len(table)} pictures took over 200 ms.")


if __name__ == "__main__":
    main()
