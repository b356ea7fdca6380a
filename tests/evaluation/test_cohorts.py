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
from eegkit.evaluation.cohorts import Evaluation, compare
from eegkit.evaluation.splits import make_split
from eegkit.features.bands import Band
from eegkit.plots.cohorts import plot_comparison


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
        ([rats[0].copy().crop(0, 150), rats[0].copy().crop(100)], "recording", "the same EEG"),
        ([], "subject", "no recordings"),
        (rats, "window", "split must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            make_split(raws, split)


def test_two_halves_of_a_recording_are_no_repeat(rats):
    halves = [rats[0].copy().crop(0, 120, include_tmax=False), rats[0].copy().crop(120)]
    assert [stretch.fold for stretch in make_split(halves, "recording")] == [0, 1]


def test_a_name_is_no_detector(rats):
    with pytest.raises(TypeError, match=r"eegkit.detector\('reservoir'\), but got 'energy'"):
        eegkit.evaluate("energy", rats)


def test_rescoring_equals_evaluating_under_those_rules(rats):
    first, second = (eegkit.evaluate(simple(), rats[:2], rules=r) for r in ("overlap", "szcore"))
    assert not first.table.equals(second.table)
    pd.testing.assert_frame_equal(first.rescore("szcore").overall, second.overall)


def test_a_measure_that_one_subject_alone_has_gets_no_interval(result):
    kept, blind = result.parts[:2]
    overall = Evaluation("subject", [kept, blind._replace(found=blind.found[:0])])
    overall = overall.rescore("overlap").overall
    assert overall.loc["delay", "value"] == pytest.approx(kept.score.delay)
    assert overall.loc["delay", ["low", "high"]].isna().all()
    assert overall.loc["sensitivity", "low"] == 0


def test_other_marks_cannot_be_paired(result):
    first, *rest = result.parts
    changed = Evaluation("subject", [first._replace(reference=first.reference[1:]), *rest])
    with pytest.raises(ValueError, match="same marks"):
        compare(result, changed)


def test_plots_show_the_tables(result):
    subjects, mean = (
        next(line for line in result.plot("fpps").lines if line.get_label().startswith(name))
        for name in ("subject", "mean")
    )
    np.testing.assert_allclose(subjects.get_xdata(), result.table["fpps"])
    np.testing.assert_allclose(mean.get_xdata(), result.overall.loc["fpps", "value"])
    both = result.plot().lines[0].get_xydata()
    np.testing.assert_allclose(both, result.table[["false_per_hour", "sensitivity"]])
    ax = plot_comparison({"a": result, "b": result.rescore("strict")}, "f1")
    means = [line.get_xdata()[0] for line in ax.lines if line.get_label().startswith("mean")]
    assert means == pytest.approx(
        [e.table["f1"].mean() for e in (result, result.rescore("strict"))]
    )
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b"]
    with pytest.raises(ValueError, match="measure must be one of"):
        result.plot("accuracy")
    with pytest.raises(ValueError, match="must be a dict from names"):
        plot_comparison([result])


def test_the_paired_test_is_exact(rats, result):
    worse = eegkit.evaluate(simple(0.5, 2), rats)
    assert (worse.table["ber"] > result.table["ber"]).all()
    test = compare(worse, result)
    assert test["p"] == pytest.approx(2 / 2**6)
    assert 0 < test["low"] < test["difference"] < test["high"]
    assert compare(result, result)["p"] == 1
    with pytest.raises(ValueError, match="same recordings"):
        compare(result, eegkit.evaluate(simple(), rats[:2]))


def test_chance_moves_only_the_detections():
    reference = pd.DataFrame({"onset": [10.0], "duration": 20.0})
    found = pd.DataFrame({"onset": [0.0, 50], "duration": [100.0, 5], "label": ["bckg", "seizure"]})
    assert (
        chance_score(reference, found, 100).counts()
        == chance_score(reference, found[1:], 100).counts()
    )
    assert chance_score(reference, [], 100).sensitivity == 0


def test_chance_equals_its_closed_form():
    reference = pd.DataFrame({"onset": np.arange(50, 10000, 100), "duration": 10.0})
    found = pd.DataFrame({"onset": np.arange(500) * 20.0, "duration": 0.01})
    chance = chance_score(reference, found, 10000)
    assert chance.sensitivity == pytest.approx(1 - np.exp(-500 / 10000 * 10), abs=0.03)
    moved = scatter(found.assign(duration=15.0, alarm=found["onset"] + 1), 10000, seed=0)
    assert (np.diff(moved["onset"]) >= 15).all()
    np.testing.assert_allclose(moved["alarm"] - moved["onset"], 1)
