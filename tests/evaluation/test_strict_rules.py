import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegkit.evaluation.scoring import score

REFERENCE = pd.DataFrame(
    [
        (100, 40, "seizure/theta"),
        (100, 10, "onset/theta"),
        (200, 30, "seizure"),
        (300, 10, "doubtful"),
    ],
    columns=["onset", "duration", "label"],
)


def alarms(*times):
    return pd.DataFrame({"onset": np.subtract(times, 1), "duration": 5.0, "alarm": times})


@pytest.mark.parametrize(
    ("alarm", "strict", "relaxed"),
    [
        (97.1, "false", "false"),
        (97.2, "false", "hit"),
        (99.5, "false", "hit"),
        (100, "hit", "hit"),
        (109.9, "hit", "hit"),
        (110.1, "ignored", "ignored"),
        (140.5, "false", "false"),
        (229, "hit", "hit"),  # with no onset row, the whole seizure counts
        (305, "ignored", "ignored"),
    ],
)
def test_the_alarm_must_fall_in_the_initial_pattern(alarm, strict, relaxed):
    for rules, outcome in {"strict": strict, "relaxed": relaxed}.items():
        result = score(REFERENCE, alarms(alarm), 400, rules)
        assert list(result.detections["outcome"]) == [outcome]
        assert result.n_hits == (outcome == "hit")


def test_the_delay_is_to_the_first_alarm_that_counts():
    assert score(REFERENCE, alarms(98, 103, 106), 400, "strict").delay == 3
    assert score(REFERENCE, alarms(98, 103, 106), 400, "relaxed").delay == -2


def test_tables_without_alarms_labels_or_rows():
    plain = pd.DataFrame({"onset": [100.0], "duration": [40.0]})
    assert score(plain, plain + 20, 400, "strict").delay == 20
    assert score(REFERENCE, plain[:0], 400, "strict").n_hits == 0
    assert score(plain[:0], plain, 400, "relaxed").n_false == 1


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(90, 240), min_size=1, max_size=8))
def test_equals_counting_by_hand(times):
    for rules, early in {"strict": 0, "relaxed": 2.8}.items():
        result = score(REFERENCE, alarms(*times), 400, rules)
        hits = sum(any(a - early <= t < b for t in times) for a, b in [(100, 110), (200, 230)])
        false = sum(all(not a - early <= t < b for a, b in [(100, 140), (200, 230)]) for t in times)
        assert (result.n_hits, result.n_false) == (hits, false)
