from datetime import datetime

import mne_bids
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from timescoring.annotations import Annotation

import eegkit
from eegkit.data.atomic import replacing
from eegkit.data.event_export import spreadsheet_safe, unescaped, write_events

FOUND = pd.DataFrame(
    {
        "onset": [2.5, 20.0, 40.0],
        "duration": [3.25, 4.0, 1.0],
        "label": ["seizure/theta", "doubtful", "=1+1"],
        "alarm": [3.0, None, None],
        "confidence": [0.875, None, 0.5],
    }
)
# Format 1, as users have it on disk. It must stay readable.
FROZEN = (
    "onset|duration|eventType|confidence|channels|dateTime|recordingDuration|alarm|trial_type"
    "|eegkitFormat\n"
    "2.5|3.25|sz|0.875|n/a|2020-01-15 10:00:00|60|3|seizure/theta|1\n"
    "20|4|bckg|n/a|n/a|2020-01-15 10:00:00|60|n/a|doubtful|1\n"
    "40|1|bckg|0.5|n/a|2020-01-15 10:00:00|60|n/a|'=1+1|1\n"
).replace("|", "\t")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a_events.tsv"


def test_format_1_is_written_and_read(path):
    write_events(FOUND, path, 60, datetime(2020, 1, 15, 10))
    assert path.read_bytes() == FROZEN.encode()
    table = eegkit.read_events(path)
    pd.testing.assert_frame_equal(table, FOUND)
    assert table.attrs == {"duration": 60}


def test_no_events_is_one_background_row(path):
    write_events(FOUND[:0], path, 60)
    assert path.read_text().splitlines()[1].startswith("0\t60\tbckg\tn/a\tn/a\t1985-01-01 00:00:00")
    table = eegkit.read_events(path)
    assert (list(table), len(table), table.attrs) == (list(FOUND), 0, {"duration": 60})


def test_a_changed_event_type_holds(path):
    path.write_text(FROZEN.replace("3.25\tsz", "3.25\tbckg").replace("4\tbckg", "4\tsz"))
    assert list(eegkit.read_events(path)["label"]) == ["seizure", "=1+1"]


def test_other_tools_read_it(path):
    write_events(FOUND, path, 60)
    bids = mne_bids.events_file_to_annotation_kwargs(path, verbose="error")
    assert list(bids["description"][:2]) == ["seizure/theta", "doubtful"]
    assert list(bids["onset"]) == [2.5, 20, 40]
    table = pd.read_csv(path, sep="\t").query("eventType == 'sz'")
    spans = list(zip(table["onset"], table["onset"] + table["duration"], strict=True))
    assert Annotation(spans, 4, 4 * table["recordingDuration"][0]).mask.sum() == 13


@given(st.text("=+-@' \t\na\"", max_size=5))
def test_labels_stay_text_in_a_spreadsheet(text):
    safe = spreadsheet_safe(text)
    assert not safe.startswith(tuple("=+-@\t"))
    assert unescaped(safe) == text.replace("\t", " ").replace("\n", " ").strip()


def test_bad_events_are_refused(path):
    with pytest.raises(ValueError, match=r"onset 2\.5 and duration -1"):
        write_events(FOUND.assign(duration=-1), path, 60)
    with pytest.raises(ValueError, match="duration must be a number above 0"):
        write_events(FOUND, path, 0)
    with pytest.raises(ValueError, match=r"start must be a datetime.*'2020-01-15'"):
        write_events(FOUND, path, 60, "2020-01-15")
    assert not path.exists()


def test_a_stopped_write_leaves_the_old_file_and_nothing_else(path):
    def stopped():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        stopped()
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
