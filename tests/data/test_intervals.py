import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from eegkit.data.intervals import covered, merge, overlapping, spans_of, within
from eegkit.data.truth import Truth

spans = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 12)), max_size=8).map(
    lambda rows: np.array([(a, a + n) for a, n in rows], float).reshape(-1, 2)
)


def seconds(some):
    return {t for start, stop in some for t in range(int(start), int(stop))}


@given(spans, spans)
def test_arithmetic_equals_counting_seconds(a, b):
    merged = merge(a)
    assert seconds(merged) == seconds(a)
    assert (merged[1:, 0] >= merged[:-1, 1]).all()
    assert covered(a, b).tolist() == [len(seconds([span]) & seconds(b)) for span in a]
    assert set(np.flatnonzero(within(np.arange(60.0), a))) == seconds(a)
    pairs = {
        (i, j) for i in range(len(a)) for j in range(len(b)) if seconds([a[i]]) & seconds([b[j]])
    }
    assert set(zip(*overlapping(a, b), strict=True)) == pairs


def test_events_that_touch_do_not_overlap_through_rounding():
    both = spans_of(pd.DataFrame({"onset": [0.1, 0.3], "duration": [0.2, 1.0]}))
    assert not len(overlapping(both[:1], both[1:])[0])


def test_an_instant_overlaps_the_span_it_falls_in():
    instants = np.array([[1.0, 1.0], [1.5, 1.5], [2.0, 2.0]])
    assert overlapping(instants, np.array([[1.0, 2.0]]))[0].tolist() == [0, 1]


def test_truth_leaves_out_doubtful_events_and_gaps():
    table = pd.DataFrame(
        {
            "onset": [10, 14, 30, 40],
            "duration": [5, 3, 4, 5],
            "label": ["SWD", "doubtful", "BAD_ACQ_SKIP", "artefact/chewing"],
        }
    )
    truth = Truth.from_table(table, 100)
    assert truth.targets(np.array([5, 12, 14.5, 16, 31, 42])).tolist() == [0, 1, 1, -1, -1, 0]
    assert truth.totals() == (5, 89)
