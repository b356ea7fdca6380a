"""The reservoir detector of Buteneers et al. (2008, 2011) and Buteneers (2012)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import mne
import numpy as np

from eegkit.data.tables import seizures
from eegkit.detectors.base import Detector, Model, Normaliser
from eegkit.features.background import Background
from eegkit.features.bands import Band, Derivative
from eegkit.features.base import FeatureLike
from eegkit.models.readouts import RidgeReadout
from eegkit.models.reservoir import Reservoir, start_run

__all__ = ["ReservoirDetector"]

_FOLDS = 5


@dataclass(kw_only=True, repr=False, eq=False)
class ReservoirDetector(Detector):
    """Features over their background drive a reservoir; a ridge readout of its states is the score.

    The readout aims at 1 in a seizure and 0 outside. The defaults are the "absence" preset. For the
    reservoir's parameters see `Reservoir`, and for the others `Detector`.
    """

    presets: ClassVar[dict[str, dict]] = {
        "absence": {},
        "limbic": {
            "features": (Band(2, 5), Band(5, 12), Band(12, 30), Derivative()),
            "window": 0.2,
            "step": 0.2,
            "min_duration": 5.0,
            "merge_gap": 3.0,
            "spectral_radius": 1.0,
        },
    }

    features: Sequence[FeatureLike] = (
        Band(1, 5),
        Band(6, 10),
        Band(13, 19),
        Band(20, 28),
        Derivative(),
    )
    window: float = 0.02
    step: float = 0.02
    merge_gap: float = 0.3
    n_neurons: int = 200
    spectral_radius: float = 1.2
    input_scale: float = 0.5
    bias_scale: float = 0.5
    leak: float = 0.08
    random_state: int | None = 0

    def _start_normaliser(self, n_columns: int) -> Normaliser:
        background = Background(n_columns, self.step, self.background)
        # The logarithm keeps a subject with huge seizures from saturating every neuron.
        return lambda values, live: np.arcsinh(background.ratio(values, live))

    def _fit_model(self, raws: list[mne.io.BaseRaw]) -> None:
        settings = {name: getattr(self, name) for name in Reservoir().get_params()}
        reservoir = Reservoir(**settings).fit(next(self._examples(raws[0])).inputs)
        self.weights_, self.bias_ = reservoir.weights_, reservoir.bias_
        self.input_weights_ = reservoir.input_weights_

        readout, earlier = RidgeReadout(), 0
        for raw in raws:
            run = self._start_reservoir()
            for _, inputs, targets, seizure in self._examples(raw):
                used = targets >= 0
                folds = (earlier + seizure[used]) % _FOLDS  # a seizure is never split
                readout.accumulate(run(inputs)[used], targets[used], folds)
            earlier += max(1, len(seizures(raw)))
        readout.solve()
        self.coef_, self.intercept_, self.alpha_ = readout.coef_, readout.intercept_, readout.alpha_

    def _start_reservoir(self) -> Callable[[np.ndarray], np.ndarray]:
        weights = (self.weights_, self.input_weights_, self.bias_)
        run = start_run(*weights, self.leak, dtype=np.float32)
        # Let it settle on plain background first: a start from rest would look like an event.
        run(np.full((round(20 / self.leak), self.input_weights_.shape[1]), np.arcsinh(1.0)))
        return run

    def _start_model(self) -> Model:
        run = self._start_reservoir()
        return lambda inputs: np.einsum("tn,n->t", run(inputs), self.coef_) + self.intercept_
