"""The simulator stays close to the real sets, by the measures of benchmarks/realism.py."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import eegkit

realism = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/realism.py"))
)

TOLERANCES = {
    "background slope": 0.3,
    "background share": 2,  # dB, as are the next two
    "background energy": 1.5,
    "seizure over background": 4.5,
    "AUC": 0.03,
}


@pytest.mark.parametrize("kind", realism.REAL)
def test_simulated_subjects_are_like_real_ones(kind, recordings):
    simulated = realism.simulated(kind).median()
    sets = [realism.measure_subjects(eegkit.load_dataset(name)) for name in realism.REAL[kind]]
    real = pd.concat(sets).median()
    for measure, value in real.items():
        (tolerance,) = (limit for start, limit in TOLERANCES.items() if measure.startswith(start))
        assert simulated[measure] == pytest.approx(value, abs=tolerance), measure
