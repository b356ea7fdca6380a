import numpy as np
import pytest

from eegkit.plots.spectra import plot_spectrogram, plot_spectrum


def test_a_spectrum_runs_from_above_zero_to_fmax():
    ax = plot_spectrum([0, 1, 2, 3], [1e-30, 10, 5, 1], fmax=2, label="rat")
    assert ax.lines[0].get_xydata().tolist() == [[1, 10], [2, 5]]
    assert ax.get_yscale() == "log"
    assert ax.get_legend().get_texts()[0].get_text() == "rat"


def test_a_spectrogram_is_in_decibels():
    mesh = plot_spectrogram([1, 2], [0, 1], [[1, 10], [100, 1000]]).collections[0]
    np.testing.assert_allclose(mesh.get_array(), [[0, 10], [20, 30]])
    assert mesh.get_clim() == pytest.approx((-15, 30))


def test_shapes_that_do_not_match_are_named():
    with pytest.raises(ValueError, match="must match the 3 frequencies"):
        plot_spectrum([1, 2, 3], [1, 2])
    with pytest.raises(ValueError, match=r"frequencies by times, \(2, 3\)"):
        plot_spectrogram([1, 2], [0, 1, 2], np.ones((3, 2)))
