"""What the three searches for ridge's penalty cost, beside scikit-learn's grid search.

Run: python benchmarks/readouts.py
"""

import time

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV

import eegkit
from eegkit.data.truth import Truth
from eegkit.models.readouts import RidgeReadout

ALPHAS = np.geomspace(1e-7, 1, 20)

if __name__ == "__main__":
    rat = eegkit.simulate("absence", minutes=10)
    _, states = eegkit.detector("reservoir").fit(rat).states(rat)
    X, y = states.to_numpy(float), Truth.of(rat).targets(states.index.to_numpy()).clip(0)
    training_rows = 0.8 * len(X)  # Ridge penalises the summed error, and the readout the mean
    grid = {"alpha": ALPHAS * training_rows}
    searches = {name: RidgeReadout(ALPHAS, name) for name in ("eigen", "covariance", "naive")}
    searches["GridSearchCV"] = GridSearchCV(Ridge(), grid, scoring="neg_mean_squared_error", cv=5)
    rows = {}
    for name, search in searches.items():
        started = time.process_time()
        search.fit(X, y)
        alpha = ALPHAS[search.best_index_] if name == "GridSearchCV" else search.alpha_
        rows[name] = {"penalty": alpha, "CPU seconds": time.process_time() - started}
    table = pd.DataFrame(rows).T
    table["speed-up"] = table.loc["GridSearchCV", "CPU seconds"] / table["CPU seconds"]
    print(f"{len(X)} states of {X.shape[1]} neurons (simulated rat), 20 penalties, 5 folds")
    print(table.to_string(float_format="{:.3g}".format))
