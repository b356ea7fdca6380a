"""The network is trained, on EEG, in tests/detectors/test_predictors.py."""

import sys

import numpy as np
import pytest

from eegkit.models import cnn_lstm
from eegkit.models.cnn_lstm import CnnLstm


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "keras", None)
    with pytest.raises(ImportError, match=r"`deep` extra.*pip install"):
        CnnLstm().fit(np.zeros((2, 64, 3)), [0, 1])


@pytest.mark.parametrize(
    ("variable", "stored", "expected"),
    [
        (None, None, "jax"),
        ("torch", "numpy", "torch"),
        (None, "numpy", "numpy"),
        (None, "absent", "jax"),
    ],
)
def test_a_users_own_backend_is_kept(monkeypatch, tmp_path, variable, stored, expected):
    monkeypatch.delitem(sys.modules, "keras", raising=False)
    monkeypatch.setenv("KERAS_HOME", str(tmp_path))
    monkeypatch.setenv("KERAS_BACKEND", variable or "")
    if stored:
        (tmp_path / "keras.json").write_text(f'{{"backend": "{stored}"}}')
    assert cnn_lstm._backend() == expected


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (np.zeros((2, 3, 64)), r"by samples \(32 or more\) by channels.*\(2, 3, 64\)"),
        (np.full((2, 64, 3), np.nan), "hold NaN"),
        (np.zeros((3, 64, 3)), "3 windows, but 2 labels"),
    ],
)
def test_bad_windows_are_refused(windows, message):
    with pytest.raises(ValueError, match=message):
        CnnLstm().fit(windows, [0, 1])
