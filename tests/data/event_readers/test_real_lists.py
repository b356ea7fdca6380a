"""The public and the made event files, against their right readings."""

import json
import shutil
import warnings
import zipfile
from pathlib import Path

import pytest

import eegkit
from eegkit.data.event_readers.kinds import is_event_file, listings
from eegkit.data.event_readers.sources import Target

EXPECTED = Path(__file__).resolve().parents[4] / "shared" / "formats" / "expected.json"
ENTRIES = json.loads(EXPECTED.read_text(encoding="utf-8")) if EXPECTED.is_file() else {}
LISTS = [name for name, entry in ENTRIES.items() if entry["kind"] == "events"]


def rows(table):
    return [[round(o, 3), round(d, 3), label] for o, d, label in table.iloc[:, :3].to_numpy()]


def rounded(events):
    return [[round(onset, 3), round(duration, 3), label] for onset, duration, label in events]


def check_warnings(entry, caught, path):
    said = " ".join(str(each.message) for each in caught).replace(path.name, "").lower()
    assert bool(said) == (entry["expect"] == "warning"), said
    for choices in entry.get("must_name", []):
        assert any(word.lower() in said for word in choices), said


@pytest.mark.parametrize("name", LISTS)
def test_event_file(formats, name):
    entry, path = ENTRIES[name], formats / name
    recording = formats / entry["recording"] if "recording" in entry else None
    wanted = entry.get("events_by_file") or {recording: entry.get("events_merged", entry["events"])}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for each, events in wanted.items():
            assert rows(eegkit.read_events(path, each)) == rounded(events)
    check_warnings(entry, caught, path)


@pytest.mark.parametrize("name", [name for name in LISTS if "recording" in ENTRIES[name]])
def test_event_file_on_its_recording(formats, name):
    entry, path = ENTRIES[name], formats / name
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = eegkit.read(formats / entry["recording"], events=path)
    wanted = entry.get("events_clipped", entry.get("events_merged", entry["events"]))
    assert rows(eegkit.events(raw)) == rounded(wanted)
    check_warnings(entry, caught, path)


def test_event_files_are_told_from_recordings(formats):
    assert [name for name in ENTRIES if is_event_file(formats / name)] == LISTS


def test_a_list_of_many_asks_which_recording(formats):
    summary = formats / "made/events/chb91-summary.txt"
    with pytest.raises(ValueError, match=r"4 recordings.*Pass recording="):
        eegkit.read_events(summary)
    with pytest.raises(ValueError, match=r"does not list chb91_09\.edf, only 'chb91_01\.edf'"):
        eegkit.read_events(summary, "chb91_09.edf")


def test_all_chbmit_summaries_agree_with_the_seizures_files(recordings, tmp_path):
    folder = recordings / "chbmit-metadata"
    with zipfile.ZipFile(folder / "edf-seizures-files.zip") as archive:
        archive.extractall(tmp_path)
    binary = {p.stem: rows(eegkit.read_events(p)) for p in tmp_path.glob("*/*.seizures")}
    summaries = sorted(folder.glob("chb*-summary.txt"))
    listed = {}
    for summary in summaries:
        (listing,) = listings(summary)
        listed |= {name: rows(listing.read([name], Target())) for name in listing.names}
    assert (len(summaries), len(listed), len(binary)) == (24, 676, 141)
    assert sum(map(len, listed.values())) == 198
    # The database disagrees with itself once.
    assert listed.pop("chb24_21.edf") == [[2804, 68, "seizure"]]
    assert binary.pop("chb24_21.edf") == [[2404, 468, "seizure"]]
    assert {name: events for name, events in listed.items() if events} == binary


def test_chb21_is_the_patient_of_chb01(formats, tmp_path):
    for name, subject in {"chb21_19": "chb01", "chb01_03": "chb01", "chb17a_03": "chb17"}.items():
        path = shutil.copyfile(formats / "made/edf/clean.edf", tmp_path / f"{name}.edf")
        assert eegkit.read(path).info["subject_info"]["his_id"] == subject
