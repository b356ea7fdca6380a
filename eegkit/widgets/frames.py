"""Call a drawing function and get its figure, whichever way it draws."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from eegkit.plots.style import root_of, styled


def render(draw: Callable[..., Any], /, **values: Any) -> Figure:
    """The figure that `draw(**values)` returns, draws on, or leaves open in pyplot."""
    import matplotlib.pyplot as plt

    before = set(plt.get_fignums())
    show = plt.show
    # Left alone, plt.show() would print the figure below the cell, or wait on a window.
    plt.show = _stay_quiet
    try:
        with styled():
            result = draw(**values)
        while isinstance(result, tuple | list | np.ndarray) and len(result):
            result = result[0]
        if isinstance(result, Artist):
            return root_of(result)
        if set(plt.get_fignums()) - before:
            return plt.gcf()
    finally:
        plt.show = show
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    name = getattr(draw, "__name__", "The function")
    raise ValueError(f"{name} drew no figure. End it with `return fig`.")


def _stay_quiet(*args: Any, **kwargs: Any) -> None:
    pass
