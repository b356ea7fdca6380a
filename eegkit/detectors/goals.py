"""Move a trained detector's thresholds to serve another goal."""

import copy
import warnings

from eegkit.detectors import thresholds
from eegkit.detectors.base import Detector, Recordings, training_recordings

__all__ = ["choose_thresholds"]


def choose_thresholds(
    detector: Detector,
    raws: Recordings,
    goal: str,
    *,
    min_duration: float | None = None,
    merge_gap: float | None = None,
) -> Detector:
    """A copy of a trained detector, with the same model and with thresholds fitted for `goal`.

    `raws` are training recordings: whatever chooses the thresholds can no longer test them. A goal
    is something to minimise ("balanced", "ber", "zero-one", "f1", "delay"), limits to keep, or
    both: "false_per_hour <= 1", "delay, fpps <= 2, sensitivity >= 0.95". One that cannot be met on
    `raws` is a ValueError. The shortest event and longest dip stay as they were, unless given.
    """
    if not isinstance(detector, Detector):
        raise TypeError(
            "detector must be a trained detector, as from eegkit.detector(...).fit(raws), but got "
            f"{type(detector).__name__}."
        )
    detector._check_fitted()
    thresholds.check_goal(goal)
    given = {"goal": goal, "min_duration": min_duration, "merge_gap": merge_gap}
    tuned = copy.copy(detector)
    tuned.set_params(**{name: value for name, value in given.items() if value is not None})
    best = thresholds.pick(tuned._sweep(training_recordings(raws)), goal)
    if best["false_share"] > thresholds.ALWAYS_ON:
        warnings.warn(
            f"The thresholds for {goal!r} keep the alarm on for {best['false_share']:.0%} of the "
            "time between seizures. To charge for that time, add a limit such as 'ber <= 0.1'.",
            stacklevel=2,
        )
    tuned.low_, tuned.high_ = float(best["low"]), float(best["high"])
    return tuned
