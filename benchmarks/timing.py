"""Time a piece of work beside its peer, once both are seen to give the same answer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Race:
    """`check(ours, theirs)` asserts that two results agree. The fastest of `peers` counts.

    A peer that does only a `share` of the work has its time scaled up to the whole.
    """

    work: str
    target: float | None
    ours: Callable[[], Any]
    peers: dict[str, Callable[[], Any]]
    check: Callable[[Any, Any], None]
    share: float = 1.0

    def run(self, repeats):
        """A row of the table. The runs that are checked also warm up, and are not timed."""
        answer = self.ours()
        for peer in self.peers.values():
            self.check(answer, peer())
        del answer
        times = best_times({"ours": self.ours, **self.peers}, repeats)
        ours = times.pop("ours")
        peer = min(times, key=lambda name: times[name][0])
        theirs = times[peer] / self.share
        gain = theirs / ours
        return {
            "work": self.work,
            "peer": peer,
            "CPU s": ours[0],
            "peer CPU s": theirs[0],
            "speed-up": gain[0],
            "wall s": ours[1],
            "wall speed-up": gain[1],
            "target": self.target,
            "met": "" if self.target is None else "yes" if gain[0] >= self.target else "no",
        }


def best_times(functions, repeats):
    """The least CPU and wall seconds of each function. They take turns, to share any slow spell."""
    best = dict.fromkeys(functions, np.full(2, np.inf))
    for _ in range(repeats):
        for name, function in functions.items():
            start = np.array([time.process_time(), time.perf_counter()])
            function()
            best[name] = np.minimum(best[name], [time.process_time(), time.perf_counter()] - start)
    return best
