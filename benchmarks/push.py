"""How long `push` takes on 20 ms of one simulated rat's EEG, beside plain SciPy and reservoirpy.

The peer has the same filters and as many neurons, but no running background and no dropout checks.
Both take each block in turn, so both see the same load. Wall time includes other programs' turns.
"""

import time

import numpy as np
import pandas as pd
from reservoirpy.nodes import Reservoir
from scipy import signal

import eegkit


def plain_push(detector, sfreq):
    bank = [feature.filters(sfreq)[0].sections(sfreq) for feature in detector.features]
    states = [np.zeros((len(sections), 2)) for sections in bank]
    weights = {"W": detector.weights_, "Win": detector.input_weights_, "bias": detector.bias_}
    reservoir = Reservoir(lr=detector.leak, **weights)

    def push(block):
        inputs = np.empty(len(bank))
        for i, sections in enumerate(bank):
            filtered, states[i] = signal.sosfilt(sections, block[0] * 1e6, zi=states[i])
            inputs[i] = np.abs(filtered).mean()
        state = reservoir(np.arcsinh(inputs / 30)).ravel()
        return state @ detector.coef_ + detector.intercept_ > detector.high_

    return push


def main():
    train, raw = (eegkit.simulate("absence", 3, seed=s, seizures_per_hour=60) for s in (0, 1))
    detector, sfreq = eegkit.detector("reservoir", "absence").fit(train), raw.info["sfreq"]
    pushes = {"eegkit": detector.stream(raw.info).push, "plain": plain_push(detector, sfreq)}
    times = {(clock, name): [] for clock in ("CPU", "wall") for name in pushes}
    data, size = raw.get_data(), round(0.02 * sfreq)
    for first in range(0, raw.n_times, size):
        for name, push in pushes.items():
            wall, cpu = time.perf_counter(), time.thread_time()
            push(data[:, first : first + size])
            times["CPU", name].append(time.thread_time() - cpu)
            times["wall", name].append(time.perf_counter() - wall)
    ms = 1000 * pd.DataFrame(times)
    table = {"first": ms.iloc[0], "median": ms.median(), "99%": ms.quantile(0.99), "most": ms.max()}
    print(f"{len(ms)} blocks of {size} samples at {sfreq:g} Hz; milliseconds a push")
    print(pd.DataFrame(table).round(3))
    ours, peer = table["99%"]["CPU"]
    print(
        f"99th percentile of CPU time: {ours:.2f} ms (target: under 1), {ours / peer:.2f} x plain"
    )


if __name__ == "__main__":
    main()
