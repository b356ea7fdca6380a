import mne
import numpy as np
import pandas as pd
import pytest

from eegkit.widgets.cache import Store, remember, size_of


def counting():
    calls = []

    @remember
    def stage(value, scale=1):
        calls.append(1)
        return len(calls)

    return stage


def recording():
    return mne.io.RawArray(np.zeros((1, 500)), mne.create_info(1, 100.0, "eeg"), verbose="error")


@pytest.mark.parametrize(
    ("make", "change"),
    [
        (lambda: np.zeros(10_000), lambda a: a.put(7777, 1)),
        (lambda: np.zeros((20, 20))[::2, ::3], lambda a: a.fill(1)),
        (lambda: pd.DataFrame({"a": [1.0], "b": ["x"]}), lambda t: t.insert(0, "c", 1)),
        (recording, lambda raw: raw.apply_function(lambda x: x + 1, verbose="error")),
        (recording, lambda raw: raw.annotations.append(1, 1, "seizure")),
    ],
)
def test_arguments_are_compared_by_their_contents(make, change):
    stage, value = counting(), make()
    assert [stage(value), stage(make()), stage(scale=1, value=value)] == [1, 1, 1]
    change(value)
    assert [stage(value), stage(make(), 2)] == [2, 3]


def test_what_cannot_be_compared_is_computed_each_time():
    stage = counting()
    assert [stage(n for n in "ab"), stage(n for n in "ab")] == [1, 2]
    assert [stage(lambda: 1), stage(lambda: 2)] == [3, 4]


def test_results_are_forgotten_when_a_global_is_assigned_anew():
    cells = {"remember": remember, "__name__": "__main__"}
    exec("gain = 2\ndef inner(): return gain\n@remember\ndef stage(x): return x * inner()", cells)
    assert cells["stage"](5) == 10
    cells["gain"] = 3
    assert cells["stage"](5) == 15


def test_the_least_recently_used_goes_first():
    store = Store(max_items=10, max_bytes=20_000)
    for key in "abac":
        store.fetch(key, lambda: np.zeros(1000), size_of)
    assert list(store.items) == ["a", "c"]
    store.fetch("huge", lambda: np.zeros(10_000), size_of)
    assert list(store.items) == ["huge"]
