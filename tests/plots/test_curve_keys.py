import numpy as np
import pandas as pd

from eegkit.evaluation.curves import roc, trade_off
from eegkit.plots.curves import plot_roc, plot_surface, plot_trade_off

MARKS = pd.DataFrame({"onset": [4.0], "duration": [4.0]})
# One of the four steps in the seizure scores below one of the four outside it.
SCORES = pd.Series([0, 0.1, 0.2, 0.6, 0.4, 0.7, 0.8, 0.9], np.arange(1.0, 9))


def key_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_every_dot_is_in_the_legend():
    table = trade_off(SCORES, MARKS, [0.1, 0.3], [0.5, 0.8])
    assert key_of(plot_surface(table, point=(0.1, 0.5))) == ["operating point"]
    assert key_of(plot_trade_off(table, point=table.iloc[0])) == ["operating point"]
    assert key_of(plot_roc(roc(SCORES, MARKS))) == ["AUC 0.938", "equal error rate 0.250", "chance"]
    assert plot_surface(table).get_legend() is None
