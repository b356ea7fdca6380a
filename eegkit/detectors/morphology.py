"""The detector of Meier et al. (2008), which also names the pattern that a seizure begins with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import mne
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from eegkit._checks import check_choice, check_number
from eegkit.data.intervals import within
from eegkit.data.labels import SEIZURE
from eegkit.data.onsets import initial_patterns, pattern_names
from eegkit.data.tables import events
from eegkit.data.truth import Truth
from eegkit.detectors.base import Detector, Model
from eegkit.features.background import Background
from eegkit.features.bands import Band
from eegkit.features.base import FeatureLike
from eegkit.features.meier import MEIER_FEATURES
from eegkit.features.rank_sum import RankSum
from eegkit.features.stream import Block, FeatureStream
from eegkit.models.svm import Machine, fit_svm, search_svm

_LEFT_OUT, _BACKGROUND = -1, 0  # the patterns are classes 1, 2, ...


@dataclass(kw_only=True, repr=False, eq=False)
class MorphologyDetector(Detector):
    """An RBF SVM names each window as background or as an onset pattern, and the windows vote.

    It learns the patterns in labels such as "seizure/theta", and labels its events likewise. Where
    labels only say "seizure", it has two classes. An event marks a seizure's onset, not its length.

    normalise: "z" is the rank-sum test's signed statistic, and "p" its p-value, as in the paper.
        "ratio" is the log of each channel over its `background`: the mean, and the largest few.
    recent, baseline, overlap: the test's two windows in seconds, and whether they overlap.
    initial: the seconds learnt from a seizure that has no "onset/<pattern>" event (None: all).
    C, gamma: one value, or several for a threefold search that never splits a seizure. The inputs
        are standardised first.
    background_weight: what the background weighs in all, if all seizure windows together weigh 1.
    votes, vote_span: an alarm needs `votes` seizure windows within `vote_span` seconds.
    goal: None keeps the SVM's own boundary, at a score of 0. A goal moves it: see `Detector`.
    max_windows: the most windows of one class to learn from. More are thinned at random.

    The defaults are the "signed" preset. "paper" differs only in using p-values, and may find
    nothing without a `goal`. "bands" waits for a lasting change in five bands, and fits its
    thresholds: it is slower to alarm, and raises fewer false alarms.

    After `fit`, `patterns_` lists the patterns, and `C_` and `gamma_` hold the values chosen.
    """

    presets: ClassVar[dict[str, dict]] = {
        "signed": {},
        "paper": {"normalise": "p"},
        "bands": {
            "features": (Band(1, 4), Band(4, 8), Band(8, 13), Band(13, 25), Band(25, 42)),
            "normalise": "ratio",
            "initial": None,
            "background_weight": 1.0,
            "votes": 12,
            "vote_span": 10.0,
            "goal": "balanced",
        },
    }

    features: Sequence[FeatureLike] = MEIER_FEATURES
    step: float = 0.5
    merge_gap: float = 5.0
    goal: str | None = None
    normalise: str = "z"
    recent: float = 5.0
    baseline: float = 25.0
    overlap: bool = False
    initial: float | None = 10.0
    C: float | Sequence[float] = (1.0, 10.0)
    gamma: float | Sequence[float] = (0.03, 0.1, 0.3)
    background_weight: float = 8.0
    votes: int = 3
    vote_span: float = 5.0
    max_windows: int = 6000
    random_state: int | None = 0

    def _start_inputs(
        self, info: mne.Info, name: str
    ) -> Callable[[np.ndarray], tuple[Block, np.ndarray]]:
        check_choice("normalise", self.normalise, ("z", "p", "ratio"))
        features = self._start_features(info, name)
        normalise = (self._start_ratio if self.normalise == "ratio" else self._start_test)(features)

        def inputs(samples: np.ndarray) -> tuple[Block, np.ndarray]:
            block = features.push(samples)
            return block, normalise(block) if len(block.times) else block.values

        return inputs

    def _start_test(self, features: FeatureStream) -> Callable[[Block], np.ndarray]:
        lengths = self._steps("recent"), self._steps("baseline")
        test = RankSum(*lengths, overlap=self.overlap, nan_policy="omit")

        def normalise(block: Block) -> np.ndarray:
            values, live = block.values, block.live
            if not self.per_channel:  # the paper averages over channels first
                values, live = features.pool(values, live), features.pool(live * 1.0, live) > 0
            z = np.nan_to_num(test.push(np.where(live, values, np.nan)))  # no evidence, no change
            return z if self.normalise == "z" else 2 * ndtr(-np.abs(z))

        return normalise

    def _start_ratio(self, features: FeatureStream) -> Callable[[Block], np.ndarray]:
        background = Background(len(features.columns), self.step, self.background)

        def normalise(block: Block) -> np.ndarray:
            ratio = np.abs(background.ratio(block.values, block.live)).clip(1e-3, 1e6)
            if self.per_channel:
                return np.log(ratio)
            # The mean of a high power follows the few largest channels, as a focal seizure needs.
            focus = np.log(features.pool(ratio**8, block.live)) / 8
            return np.hstack([features.pool(np.log(ratio), block.live), focus])

        return normalise

    def _steps(self, setting: str) -> int:
        check_number(f"{setting} (seconds)", getattr(self, setting), least=self.step)
        return round(getattr(self, setting) / self.step)

    def _fit_model(self, raws: list[mne.io.BaseRaw]) -> None:
        costs, gammas = self._checked_grid()
        names = [pattern_names(Truth.of(raw), events(raw)) for raw in raws]
        patterns = np.unique(np.concatenate(names))
        inputs, classes, groups = self._training_windows(raws, patterns)
        present, counts = np.unique(classes, return_counts=True)
        if len(present) < 2 or present[0] != _BACKGROUND:
            raise ValueError(
                f"No {self.window:g} s window with live signal lies "
                f"{'at the start of' if _BACKGROUND in present else 'outside'} a marked seizure. "
                "Check the events' times, and that the channels are not flat."
            )
        self.patterns_ = patterns[present[1:] - 1].tolist()
        self.centre_, spread = inputs.mean(axis=0), inputs.std(axis=0)
        self.spread_ = np.where(spread > 0, spread, 1.0)
        inputs = (inputs - self.centre_) / self.spread_

        # The weights are of whole classes, so they mean the same however much background there is.
        shares = np.where(present == _BACKGROUND, self.background_weight, 1 / len(self.patterns_))
        importance = dict(zip(present, shares, strict=True))
        weights = dict(zip(present, shares * counts[1:].sum() / counts, strict=True))
        self.C_, self.gamma_ = costs[0], gammas[len(gammas) // 2]
        if len(costs) * len(gammas) > 1 and len(np.unique(groups[classes != _BACKGROUND])) > 2:
            options = {"importance": importance, "class_weight": weights}
            table = search_svm(inputs, classes, groups, C=costs, gamma=gammas, folds=3, **options)
            self.C_, self.gamma_ = table.loc[0, ["C", "gamma"]]
        machine = fit_svm(inputs, classes, C=self.C_, gamma=self.gamma_, class_weight=weights)
        self.svm_ = machine._asdict()

    def _checked_grid(self) -> tuple[list[float], list[float]]:
        """The values of C and gamma to try. Bad settings fail here, before the slow part."""
        check_number("votes", self.votes, least=1, most=self._steps("vote_span"), whole=True)
        check_number("background_weight", self.background_weight, above=0)
        check_number("max_windows", self.max_windows, least=10, whole=True)
        if self.initial is not None:
            check_number("initial (seconds)", self.initial, above=0)
        costs, gammas = (np.ravel(given).tolist() for given in (self.C, self.gamma))
        for name, values in (("C", costs), ("gamma", gammas)):
            for value in values or [values]:
                check_number(name, value, above=0)
        return costs, gammas

    def _training_windows(
        self, raws: list[mne.io.BaseRaw], patterns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Inputs, classes, and the number of the nearest seizure. A seizure's rest is left out."""
        rng, earlier = np.random.default_rng(self.random_state), 0
        kept: dict[int, np.ndarray] = {}
        for raw in raws:
            truth, reference = Truth.of(raw), events(raw)
            onsets = initial_patterns(truth.seizures, reference, self.initial or np.inf)
            codes = 1 + np.searchsorted(patterns, pattern_names(truth, reference))
            for times, inputs, targets, seizure in self._examples(raw):
                middles = times - self.window / 2
                quiet = (targets == 0) & ~within(middles, truth.seizures)
                classes = np.where(quiet, _BACKGROUND, _LEFT_OUT)
                for (start, stop), code in zip(onsets, codes, strict=True):
                    classes[(targets >= 0) & (middles >= start) & (middles < stop)] = code
                rows = np.column_stack([rng.random(len(times)), classes, earlier + seizure, inputs])
                for code in np.unique(classes[classes != _LEFT_OUT]):
                    # Keeping the rows that drew the lowest numbers is a fair sample of any length.
                    drawn = np.vstack([kept.get(code, rows[:0]), rows[classes == code]])
                    kept[code] = drawn[np.argsort(drawn[:, 0])[: self.max_windows]]
            earlier += max(1, len(onsets))
        rows = np.vstack([kept[code] for code in sorted(kept)] or [np.empty((0, 3))])
        return rows[:, 3:], rows[:, 1].astype(int), rows[:, 2].astype(int)

    def _start_model(self) -> Model:
        machine, span = Machine(**self.svm_), self._steps("vote_span")
        check_number("votes", self.votes, least=1, most=span, whole=True)
        labels = np.array([p if p == SEIZURE else f"{SEIZURE}/{p}" for p in self.patterns_])
        past = None

        def model(inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            nonlocal past
            margins = machine.margins((inputs - self.centre_) / self.spread_)
            against_background = margins[:, : len(labels)]
            winner = machine.votes(margins).argmax(axis=1)
            lead = against_background.max(axis=1)
            lead = np.where(winner == _BACKGROUND, np.minimum(lead, 0), lead)
            # A seizure window backs its winner. The margins only break ties, hence their scale.
            backing = (winner[:, None] == 1 + np.arange(len(labels))) + against_background / 1e3
            rows = np.column_stack([lead, backing])
            if past is None:
                past = np.repeat(np.minimum(rows[:1], 0), span - 1, axis=0)
            rows = np.vstack([past, rows])
            past = rows[len(inputs) :].copy()
            recent = sliding_window_view(rows, span, axis=0)
            # The third largest lead is above 0 just when three windows say "seizure".
            scores = np.sort(recent[:, 0], axis=1)[:, -self.votes]
            return scores, labels[recent[:, 1:].sum(axis=2).argmax(axis=1)]

        return model

    def _fit_rule(self, raws: list[mne.io.BaseRaw]) -> None:
        if self.goal is None:
            self.low_, self.high_, self.quiet_ = 0.0, 0.0, -1.0
        else:
            super()._fit_rule(raws)
