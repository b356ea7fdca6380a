"""The reservoir's loop, compiled. `reservoir.run_plain` is the version to read."""

import numpy as np

from eegkit._compiled import compiled

# tanh(x) = x P(x²) / Q(x²) on |x| <= 7.9: Lambert's continued fraction, cut after 15 terms and
# scaled so that both constant terms are 1. Unlike the C library's tanh, it vectorises.


def _lambert(terms: int) -> tuple[np.ndarray, np.ndarray]:
    top, bottom = np.array([2.0 * terms - 1]), np.ones(1)
    for k in range(terms - 1, 0, -1):
        top, bottom = np.polyadd((2 * k - 1) * top, np.append(bottom, 0)), top
    return (bottom / bottom[-1]).astype(np.float32), (top / top[-1]).astype(np.float32)


_P, _Q = _lambert(15)
_LIMIT = np.float32(7.9)


@compiled
def _tanh32(values: np.ndarray) -> None:
    for i in range(len(values)):
        x = min(max(values[i], -_LIMIT), _LIMIT)
        square, p, q = x * x, _P[0], _Q[0]
        for k in range(1, 8):
            p = p * square + _P[k]
            q = q * square + _Q[k]
        values[i] = x * p / q


@compiled
def _add_product(total: np.ndarray, rows: np.ndarray, x: np.ndarray) -> None:
    """total += x @ rows, eight rows at a time, so that `total` is read and written less often."""
    whole = len(x) - len(x) % 8
    for j in range(0, whole, 8):
        a, b, c, d = x[j], x[j + 1], x[j + 2], x[j + 3]
        e, f, g, h = x[j + 4], x[j + 5], x[j + 6], x[j + 7]
        for i in range(len(total)):
            total[i] += (
                (a * rows[j, i] + b * rows[j + 1, i])
                + (c * rows[j + 2, i] + d * rows[j + 3, i])
                + (e * rows[j + 4, i] + f * rows[j + 5, i])
                + (g * rows[j + 6, i] + h * rows[j + 7, i])
            )
    for j in range(whole, len(x)):
        a = x[j]
        for i in range(len(total)):
            total[i] += a * rows[j, i]


@compiled
def run(
    inputs: np.ndarray,
    from_neurons: np.ndarray,
    from_inputs: np.ndarray,
    bias: np.ndarray,
    leak: float,
    state: np.ndarray,
) -> np.ndarray:
    """The states after each input. The weights are transposed, and `state` is advanced in place."""
    states = np.empty((len(inputs), len(state)), state.dtype)
    drive = np.empty_like(state)
    for t in range(len(inputs)):
        for i in range(len(state)):
            drive[i] = bias[i]
        _add_product(drive, from_inputs, inputs[t])
        _add_product(drive, from_neurons, state)
        if state.itemsize == 4:
            _tanh32(drive)
        else:
            np.tanh(drive, drive)
        for i in range(len(state)):
            state[i] += leak * (drive[i] - state[i])
            states[t, i] = state[i]
    return states
