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


@pytest.mark.parametrize(
    ("power", "fmax", "message"),
    [
        ([-30, 5], None, "goes down to -30. If it is in decibels"),
        ([1j, 5], None, "power is complex"),
        ([1, 5], 0.5, "fmax=0.5 leaves nothing to draw. Give at least 1 Hz"),
    ],
)
def test_what_would_draw_an_empty_or_false_picture_is_refused(power, fmax, message):
    with pytest.raises(ValueError, match=message):
        plot_spectrum([1, 2], power, fmax=fmax)
    with pytest.raises(ValueError, match=message):
        plot_spectrogram([1, 2], [0, 1], [power, power], fmax=fmax)


def test_colour_limits_are_any_rising_pair():
    arguments = [1, 2], [0, 1], np.ones((2, 2))
    assert plot_spectrogram(*arguments, limits=np.array([1, 5])).collections[0].get_clim() == (1, 5)
    with pytest.raises(ValueError, match=r"low below high, not \(5, 1\)"):
        plot_spectrogram(*arguments, limits=(5, 1))
