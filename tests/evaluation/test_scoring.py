import math

import numpy as np
import pandas as pd
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

import eegkit
from eegkit.evaluation.scoring import pool


def table(*rows, columns=("onset", "duration", "label")):
    return pd.DataFrame(rows, columns=list(columns)[: len(rows[0]) if rows else 3])


REFERENCE = table(
    (100, 10, "seizure"),
    (200, 20, "seizure/theta"),
    (300, 10, "SWD"),
    (400, 10, "doubtful"),
    (500, 10, "artefact/chewing"),
)
FOUND = table(
    (102, 10, 103),
    (205, 2, 206),
    (210, 5, 211),
    (310, 4, 311),
    (402, 3, 403),
    (501, 4, 502),
    columns=("onset", "duration", "alarm"),
)


def test_a_case_worked_by_hand():
    score = eegkit.score(REFERENCE, FOUND, duration=1810)
    assert score.seizures["outcome"].tolist() == ["hit", "hit", "miss"]
    assert score.detections["outcome"].tolist() == ["hit"] * 3 + ["false", "ignored", "false"]
    assert score.to_dict() == pytest.approx(
        {
            "n_seizures": 3,
            "n_hits": 2,
            "n_false": 2,
            "hours": 0.5,
            "sensitivity": 2 / 3,
            "precision": 0.5,
            "f1": 4 / 7,
            "false_per_hour": 4,
            "fpps": 2 / 3,
            "fnps": 1 / 3,
            "delay": 4.5,
            "ber": (25 / 40 + 10 / 1760) / 2,
        }
    )
    assert repr(score).startswith("2 of 3 seizures found, 2 false detections in 0.50 h")


@pytest.mark.parametrize("rules", ["overlap", "szcore"])
def test_order_does_not_matter(rules):
    forwards = eegkit.score(REFERENCE, FOUND, 1810, rules)
    assert eegkit.score(REFERENCE[::-1], FOUND[::-1], 1810, rules).to_dict() == forwards.to_dict()


def test_an_alarm_that_is_already_on_earns_no_head_start():
    score = eegkit.score(REFERENCE, table((99, 110)), 1810)
    assert score.seizures["delay"].tolist()[:2] == [-1, 0]


@pytest.mark.parametrize("rules", ["overlap", "szcore"])
def test_no_events_on_either_side(rules):
    missed = eegkit.score(REFERENCE, table(), 3600, rules)
    assert (missed.sensitivity, missed.f1, missed.false_per_hour, missed.ber) == (0, 0, 0, 0.5)
    assert np.isnan([missed.precision, missed.delay]).all()
    false = eegkit.score(table(), table((5, 5)), 3600, rules)
    assert (false.precision, false.false_per_hour) == (0, 1)
    assert np.isnan([false.sensitivity, false.fpps]).all()
    empty = eegkit.score(table(), table((0, 3600, "bckg")), 3600, rules)
    assert empty.false_per_hour == 0
    assert math.isnan(empty.f1)
    assert "n/a" in repr(empty)


@pytest.mark.parametrize("seed", range(4))
def test_szcore_equals_timescoring(seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        edges = [
            np.sort(random.choice(72000, 2 * random.integers(0, 12), replace=False)).reshape(-1, 2)
            for _ in range(2)
        ]
        for spans in edges:  # many short events, and a few that are long enough to be split
            length = np.minimum(np.diff(spans)[:, 0], random.choice([3, 200, 9000], len(spans)))
            spans[:, 1] = spans[:, 0] + length
        peers = [Annotation([tuple(s) for s in spans / 10], 10, 72000) for spans in edges]
        tables = [
            pd.DataFrame({"onset": spans[:, 0] / 10, "duration": np.diff(spans)[:, 0] / 10})
            for spans in edges
        ]
        ours, theirs = eegkit.score(*tables, 7200, "szcore"), EventScoring(*peers)
        assert (ours.n_seizures, ours.n_hits, ours.n_false) == (
            theirs.refTrue,
            theirs.tp,
            theirs.fp,
        )
        np.testing.assert_allclose(
            [ours.sensitivity, ours.precision, ours.f1, 24 * ours.false_per_hour],
            [theirs.sensitivity, theirs.precision, theirs.f1, theirs.fpRate],
        )
        samples = SampleScoring(*peers)
        assert (ours.caught_seconds, ours.false_seconds) == (samples.tp, samples.fp)


def test_pooling_sums_counts_and_times():
    parts = [eegkit.score(REFERENCE, FOUND, 1810), eegkit.score(table(), table((1, 2)), 1800)]
    both = pool(parts)
    assert (both.n_hits, both.n_false, both.hours, both.delay) == (2, 3, 1, 4.5)


def test_labels_that_might_be_seizures_give_a_warning():
    with pytest.warns(UserWarning, match=r"its labels are \['type A'\]"):
        eegkit.score(table((1, 2, "type A")), table(), 60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((REFERENCE, FOUND, 30), "reference has an event with onset 100.*past duration=30"),
        ((REFERENCE, FOUND, 0), "duration .* above 0, but got 0"),
        ((REFERENCE, FOUND, 900, "lenient"), "rules must be one of 'overlap'.*'lenient'"),
        ((REFERENCE, table((5, -1)), 900), "found has an event with onset 5 and duration -1"),
        ((REFERENCE, table((np.nan, 1)), 900), "onset nan"),
        ((REFERENCE[["onset"]], FOUND, 900), r"columns onset and duration.*\['onset'\]"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        eegkit.score(*arguments)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"eventType": ["sz", "bckg"]}, "column 'eventType' but no label"),
        ({"state": ["confirmed", "cancelled"]}, "column 'state' but no label"),
        ({"recording": ["a.edf", "b.edf"]}, "the events of 2 recordings"),
    ],
)
def test_a_table_whose_rows_would_be_misread_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        eegkit.score(table((100, 10), (200, 10)).assign(**columns), FOUND, 1000)


@pytest.mark.parametrize("alarm", [103_000, "n/a"])
def test_an_alarm_that_is_not_in_seconds_is_refused(alarm):
    with pytest.raises(ValueError, match=f"onset 102 and alarm {alarm}"):
        eegkit.score(REFERENCE, table((102, 10)).assign(alarm=alarm), 1000)
