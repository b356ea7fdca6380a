from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eegkit
from eegkit.data.identity import subject_of
from eegkit.data.samples import duration_of
from eegkit.detectors.base import Detector
from eegkit.evaluation.chance import chance_score, scatter
from eegkit.evaluation.cohorts import compare
from eegkit.evaluation.splits import make_split
from eegkit.features.bands import Band


@dataclass(kw_only=True, repr=False, eq=False)
class Spy(Detector):
    seen: ClassVar[list] = []

    def _fit_model(self, raws):
        self.seen.append(raws)


def simple(low=6, high=30, kind=Detector):
    return kind(features=[Band(low, high)], window=0.5, step=0.25)


@pytest.fixture(scope="module")
def rats():
    return [
        eegkit.simulate("absence", minutes=4, subject=s, seizures_per_hour=60) for s in range(1, 7)
    ]


@pytest.fixture(scope="module")
def result(rats):
    return eegkit.evaluate(simple(), rats)


def test_it_equals_leaving_each_subject_out_by_hand(rats, result):
    for i, rat in enumerate(rats):
        found = simple().fit(rats[:i] + rats[i + 1 :]).predict(rat)
        expected = eegkit.score(eegkit.events(rat), found, duration_of(rat)).to_dict()
        assert result.table.loc[subject_of(rat)].to_dict() == pytest.approx(expected, nan_ok=True)


def test_the_interval_is_scipys_bootstrap_and_beats_chance(result):
    row = result.overall.loc["ber"]
    peer = stats.bootstrap((result.table["ber"],), np.mean, method="percentile", random_state=0)
    assert row["value"] == pytest.approx(result.table["ber"].mean())
    assert (row["low"], row["high"]) == pytest.approx(peer.confidence_interval, rel=0.1)
    assert row["high"] < row["chance"] == pytest.approx(0.5, abs=0.03)
    assert repr(result).startswith("6 subjects, split by subject")


def test_all_of_a_subjects_recordings_are_left_out_together(rats):
    again = eegkit.simulate("absence", minutes=3, subject=1, seed=1)
    Spy.seen.clear()
    eegkit.evaluate(simple(kind=Spy), [rats[0], rats[1], again])
    assert [[subject_of(raw)[-1] for raw in fold] for fold in Spy.seen] == [["2"], ["1", "1"]]


@pytest.mark.parametrize("folds", [None, 2, 99])
def test_a_split_by_seizure_tests_each_once_and_never_trains_on_it(rats, folds):
    raws = [rats[0].copy().crop(3), rats[1]]
    total = sum(len(eegkit.seizures(raw)) for raw in raws)
    Spy.seen.clear()
    result = eegkit.evaluate(simple(kind=Spy), raws, "seizure", folds=folds)
    assert result.score.n_seizures == total
    assert len(Spy.seen) == min(folds or 5, total)
    for fold, trained_on in enumerate(Spy.seen):
        tested = [part for part in result.parts if part.stretch.fold == fold]
        seizures = sum(len(eegkit.seizures(raw)) for raw in trained_on)
        assert seizures + sum(part.score.n_seizures for part in tested) == total
        seconds = sum(map(duration_of, trained_on))
        assert seconds + sum(p.stretch.stop - p.stretch.start for p in tested) == pytest.approx(477)


def test_one_subject_gets_intervals_from_its_stretches(rats):
    overall = eegkit.evaluate(simple(), rats[0], split="seizure").overall.loc["ber"]
    assert overall["low"] < overall["value"] < overall["high"]


def test_two_jobs_give_what_one_gives(rats):
    tables = [eegkit.evaluate(simple(), rats[:2], n_jobs=n).table for n in (1, 2)]
    pd.testing.assert_frame_equal(*tables)


def test_dishonest_splits_are_refused_with_one_that_works(rats):
    again = eegkit.simulate("absence", minutes=3, subject=1, seed=1)
    quiet = eegkit.simulate("absence", minutes=1, subject=9, seizures_per_hour=0)
    nameless = rats[1].copy()
    nameless.info["subject_info"] = None
    for raws, split, message in [
        ([rats[0], again], "subject", "only one subject.*split='recording' can"),
        ([rats[0]], "recording", "only one recording.*split='seizure' can"),
        ([rats[0], quiet], "subject", "fewer than two subjects have seizures.*'seizure' can"),
        ([rats[0], nameless], "subject", "subject of .* is unknown.*'recording' can"),
        ([quiet], "seizure", "no seizures.*No split can"),
        ([rats[0], rats[1], rats[0].copy()], "recording", "hold the same EEG"),
        (rats, "window", "split must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            make_split(raws, split)


def test_the_paired_test_is_exact(rats, result):
    worse = eegkit.evaluate(simple(0.5, 2), rats)
    assert (worse.table["ber"] > result.table["ber"]).all()
    test = compare(worse, result)
    assert test["p"] == pytest.approx(2 / 2**6)
    assert 0 < test["low"] < test["difference"] < test["high"]
    assert compare(result, result)["p"] == 1
    with pytest.raises(ValueError, match="same recordings"):
        compare(result, eegkit.evaluate(simple(), rats[:2]))


def test_chance_equals_its_closed_form():
    reference = pd.DataFrame({"onset": np.arange(50, 10000, 100), "duration": 10.0})
    found = pd.DataFrame({"onset": np.arange(500) * 20.0, "duration": 0.01})
    chance = chance_score(reference, found, 10000)
    assert chance.sensitivity == pytest.approx(1 - np.exp(-500 / 10000 * 10), abs=0.03)
    moved = scatter(found.assign(duration=15.0, alarm=found["onset"] + 1), 10000, seed=0)
    assert (np.diff(moved["onset"]) >= 15).all()
    np.testing.assert_allclose(moved["alarm"] - moved["onset"], 1)
