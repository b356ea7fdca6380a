"""`scipy.signal.sosfilt` without its cost for each call, and with four channels side by side."""

import numpy as np

from eegkit._compiled import compiled


@compiled
def sosfilt(sections: np.ndarray, piece: np.ndarray, state: np.ndarray) -> np.ndarray:
    """Filter channels by time. `state` is sections by 2 by channels, and is updated in place."""
    filtered = piece.copy()
    grouped = len(piece) - len(piece) % 4
    # Each output waits for the one before it, so the processor has time for other channels.
    for c in range(0, grouped, 4):
        x0, x1, x2, x3 = filtered[c], filtered[c + 1], filtered[c + 2], filtered[c + 3]
        for s in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[s]
            p0, p1, p2, p3 = state[s, 0, c : c + 4]
            q0, q1, q2, q3 = state[s, 1, c : c + 4]
            for i in range(piece.shape[1]):
                u0, u1, u2, u3 = x0[i], x1[i], x2[i], x3[i]
                y0, y1, y2, y3 = b0 * u0 + p0, b0 * u1 + p1, b0 * u2 + p2, b0 * u3 + p3
                p0, q0 = b1 * u0 - a1 * y0 + q0, b2 * u0 - a2 * y0
                p1, q1 = b1 * u1 - a1 * y1 + q1, b2 * u1 - a2 * y1
                p2, q2 = b1 * u2 - a1 * y2 + q2, b2 * u2 - a2 * y2
                p3, q3 = b1 * u3 - a1 * y3 + q3, b2 * u3 - a2 * y3
                x0[i], x1[i], x2[i], x3[i] = y0, y1, y2, y3
            state[s, 0, c], state[s, 0, c + 1], state[s, 0, c + 2], state[s, 0, c + 3] = (
                p0, p1, p2, p3,
            )  # fmt: skip
            state[s, 1, c], state[s, 1, c + 1], state[s, 1, c + 2], state[s, 1, c + 3] = (
                q0, q1, q2, q3,
            )  # fmt: skip
    for c in range(grouped, len(piece)):
        for i in range(piece.shape[1]):
            u = piece[c, i]
            for s in range(len(sections)):
                y = sections[s, 0] * u + state[s, 0, c]
                state[s, 0, c] = sections[s, 1] * u - sections[s, 4] * y + state[s, 1, c]
                state[s, 1, c] = sections[s, 2] * u - sections[s, 5] * y
                u = y
            filtered[c, i] = u
    return filtered


# Feedback amplifies rounding, so the sums keep SciPy's order.
sosfilt.targetoptions["fastmath"] = False  # type: ignore[attr-defined]
