import numpy as np
import pytest

from eegkit.plots.dynamics import plot_eigenvalues, plot_state_path


def test_eigenvalues_outside_the_circle_are_set_apart_and_in_view():
    ax = plot_eigenvalues([0.5j, 1.0, -3.0])
    lines = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert lines["shrinks"] == [[0, 0.5], [1, 0]]
    assert lines["grows"] == [[-3, 0]]
    assert ax.get_xlim()[0] < -3


def test_a_path_changes_colour_with_no_break():
    background, seizure = plot_state_path(np.arange(8).reshape(4, 2), [0, 0, 1, 1]).lines
    np.testing.assert_array_equal(background.get_xdata(), [0, 2, np.nan, np.nan])
    np.testing.assert_array_equal(seizure.get_xdata(), [np.nan, 2, 4, 6])
    with pytest.raises(ValueError, match=r"shapes are \(4, 2\) and \(1,\)"):
        plot_state_path(np.zeros((4, 2)), [True])


def test_colours_and_markers_are_explained():
    keys = [ax.get_legend() for ax in (plot_eigenvalues([2]), plot_state_path(np.eye(2), [0, 1]))]
    names = [[text.get_text() for text in key.get_texts()] for key in keys]
    assert names == [["shrinks", "grows"], ["background", "seizure"]]
