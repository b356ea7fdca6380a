import runpy
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import eegkit
from eegkit.detectors.hours import hours_of
from eegkit.detectors.patients import fit_general, onsets_only, untaught
from eegkit.evaluation import patients
from eegkit.evaluation.active_learning import active_learning, score_hour, simulated_review
from eegkit.plots.learning import plot_learning

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "chbmit.py"
SMALL = eegkit.detector("reservoir", "scalp", n_neurons=40)


def patient(subject, seed=0, rate=30):
    return eegkit.simulate("scalp", 4, subject, seed, sfreq=64, seizures_per_hour=rate)


def spans(*rows, **columns):
    return pd.DataFrame(rows, columns=["onset", "duration"]).assign(**columns)


@pytest.fixture(scope="module")
def general():
    return fit_general(SMALL, [patient(2), patient(4)])


@pytest.fixture(scope="module")
def hours(general):
    return list(hours_of(general, [patient(1, seed) for seed in range(4)]))


def test_the_simulated_reviewer_sees_only_alarms():
    reference = spans((10, 10), (50, 10), (80, 5), label=["seizure", "seizure", "doubtful"])
    found = spans((12, 11), (30, 4), (81, 2))
    expected = [[10, 10, "confirmed"], [20, 3, "cancelled"], [30, 4, "cancelled"]]
    assert simulated_review(reference, found).to_numpy().tolist() == expected
    assert simulated_review(reference, found, True).to_numpy().tolist() == [
        *expected,
        [50, 10, "button"],
    ]
    assert simulated_review(spans(), spans(), True).empty


def test_an_hour_is_scored_before_it_is_learnt_from(general, hours):
    table = active_learning(general, hours)
    assert len(table[table["reviewed"] == 0].drop(columns="model").drop_duplicates()) == 1
    pd.testing.assert_frame_equal(active_learning(general, hours[:2]), table[:6])
    errors = table.assign(errors=table.eval("n_false + n_seizures - n_hits"))
    totals = errors.groupby("model")["errors"].sum()
    assert totals["button"] < totals["general"]
    lines = plot_learning(table).get_lines()
    assert [line.get_ydata().sum() for line in lines] == totals[
        ["general", "active", "button"]
    ].tolist()
    with pytest.raises(ValueError, match="already learnt from this EEG"):
        active_learning(general, [hours[0], hours[0]])
    with pytest.raises(ValueError, match="no hours to replay"):
        active_learning(general, [])


def test_an_early_alarm_is_a_hit_with_a_negative_delay(hours):
    onset = hours[0].truth.seizures[0, 0]
    found = spans((onset - 15, 5), alarm=onset - 12)
    assert score_hour(hours[0], found, 0).n_false == score_hour(hours[0], found, 9).n_false == 1
    early = score_hour(hours[0], found, 20)
    assert (early.n_hits, early.n_false, early.delay) == (1, 0, pytest.approx(-12))


def test_the_hour_left_out_teaches_nothing(general, hours, monkeypatch):
    used = []
    monkeypatch.setattr(type(hours[0]), "predict", lambda hour, detector: used.append(detector))
    truths = [onsets_only(hour.truth, 10) for hour in hours]
    total = sum(patients._gram(general, hour, hour.truth) for hour in hours)
    list(patients._leave_hours_out(general, hours, truths, total, 0.01))
    X = np.vstack([hour.states for hour in hours[1:]]).astype(float)
    y = np.concatenate([truth.targets(hours[0].times - 0.5) for truth in truths[1:]])
    exact = Ridge(0.01 * (y >= 0).sum()).fit(X[y >= 0], y[y >= 0])
    np.testing.assert_allclose(used[0].coef_, exact.coef_, atol=1e-7)
    truths[0] = onsets_only(hours[0].truth, 1)
    list(patients._leave_hours_out(general, hours, truths, total, 0.01))
    assert used[4].rule == pytest.approx(used[0].rule)
    assert used[5].rule != pytest.approx(used[1].rule)


def test_the_general_model_is_that_of_the_other_patients():
    others, left = [patient(2), patient(4)], patient(3)
    blank = untaught(SMALL, others)
    hours = {str(i): list(hours_of(blank, raw)) for i, raw in enumerate([left, *others])}
    totals = {key: patients._gram(blank, hour, hour.truth) for key, (hour,) in hours.items()}
    _, quick = next(patients._general_models(blank, hours, totals))
    plain = fit_general(SMALL, others)
    np.testing.assert_allclose(quick.coef_, plain.coef_, atol=1e-7)
    assert quick.rule == pytest.approx(plain.rule, abs=1e-5)


def test_dishonest_cohorts_are_refused():
    a, b = patient(2), patient(4)
    with pytest.raises(ValueError, match="two or more subjects"):
        patients.compare_patient_models(SMALL, a, b)
    with pytest.raises(ValueError, match="hold the same EEG"):
        patients.compare_patient_models(SMALL, [a, b], a.copy())


def write_case(folder, case, subject, montages):
    """A folder as CHB-MIT has them. The first record has no seizure."""
    (folder / case).mkdir()
    lines = ["Data Sampling Rate: 64 Hz", "*" * 25, ""]
    for number, labels in enumerate(montages, 1):
        raw = patient(subject, int(case[3:]) * 10 + number, rate=15 * (number > 1))
        data = dict(zip(map(str.upper, raw.ch_names), raw.get_data() * 1e6, strict=True))
        flat, name = np.zeros(raw.n_times), f"{case}_{number:02}.edf"
        signals = []
        for label in labels:
            a, _, b = label.partition("-")
            values = data.get(a, flat) - data.get(b, flat)
            signals.append(
                edfio.EdfSignal(
                    values, 64, label=label, physical_dimension="uV", physical_range=(-3000, 3000)
                )
            )
        edfio.Edf(signals).write(folder / case / name)
        lines += ["Channels changed:" if number > 1 else "Channels in EDF Files:", "*" * 17]
        lines += [f"Channel {i}: {label}" for i, label in enumerate(labels, 1)]
        seizures = eegkit.seizures(raw)
        lines += ["", f"File Name: {name}", f"Number of Seizures in File: {len(seizures)}"]
        for row in seizures.itertuples():
            lines.append(f"Seizure Start Time: {row.onset:.0f} seconds")
            lines.append(f"Seizure End Time: {row.onset + row.duration:.0f} seconds")
        lines.append("")
    (folder / case / f"{case}-summary.txt").write_text("\n".join(lines))


def test_the_chbmit_benchmark(tmp_path, capsys):
    script = runpy.run_path(str(BENCHMARK))
    with pytest.raises(SystemExit, match=r"holds no usable chb\*\.edf"):
        script["main"]([str(tmp_path)])
    plain = [name.upper() for name in script["CHANNELS"]]
    usual, shuffled = [*plain, "P7-T7", "T8-P8"], ["-", *plain[::-1], "-", "ECG"]
    write_case(tmp_path, "chb01", 4, [usual] * 3)
    write_case(tmp_path, "chb21", 4, [shuffled] * 2)
    write_case(tmp_path, "chb12", 5, [usual, shuffled, ["F7-CS2", "T7-CS2"], usual, usual])
    script["main"]([str(tmp_path), "--neurons", "40", "--csv", str(tmp_path / "scores.csv")])
    said = capsys.readouterr().out
    assert "Left out: chb12_03.edf, with 1 seizure(s), lacks 18 of the 18" in said
    assert (
        "features: chb01_01.edf, chb12_01.edf\nScored: 2 patients, 7 records, 0.5 h, 6 seizures"
        in said
    )
    table = pd.read_csv(tmp_path / "scores.csv")
    assert set(table["subject"]) == {"chb01", "chb12"}
    assert table["n_seizures"].tolist() == [3] * 12
    specific = table[table["model"] == "specific"]
    assert specific["n_hits"].sum() >= 5
    assert f"| specific | {specific['fpps'].mean():.2f} (" in said
    assert "| RC-AL+ | 1.2 (1.7) | 0.13 (0.19) | -190 (280) |" in said
    (tmp_path / "chb12" / "chb12-summary.txt").unlink()
    with pytest.raises(SystemExit, match="chb12 has no summary file"):
        script["main"]([str(tmp_path)])
