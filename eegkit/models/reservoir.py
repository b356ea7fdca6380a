"""A reservoir: a fixed, random, recurrent network that gives its input a fading memory."""

from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from eegkit._checks import check_number
from eegkit.models import _reservoir_kernel

__all__ = ["Reservoir", "run_plain"]


class Reservoir(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turns inputs (time by inputs) into the states of leaky neurons (time by neurons).

    x ← (1 - leak) x + leak tanh(W x + W_in u + bias), as in Buteneers (2012).

    `fit` only draws the weights: W (`weights_`) is Gaussian, scaled so that its largest eigenvalue
    has size `spectral_radius`; W_in (`input_weights_`) is ±`input_scale`; and `bias_` is uniform
    within ±`bias_scale`. Each `transform` begins at rest. To carry the state on, use `start`.
    """

    def __init__(
        self,
        n_neurons: int = 200,
        spectral_radius: float = 1.2,
        input_scale: float = 0.3,
        bias_scale: float = 0.5,
        leak: float = 0.05,
        random_state: int | None = 0,
    ) -> None:
        self.n_neurons = n_neurons
        self.spectral_radius = spectral_radius
        self.input_scale = input_scale
        self.bias_scale = bias_scale
        self.leak = leak
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Draw the weights. Of `X`, only the number of columns matters."""
        check_number("n_neurons", self.n_neurons, least=1, whole=True)
        check_number("leak", self.leak, above=0, most=1)
        for name in ("spectral_radius", "input_scale", "bias_scale"):
            check_number(name, getattr(self, name), least=0)
        n, n_inputs = self.n_neurons, validate_data(self, _columns(X)).shape[1]
        random = check_random_state(self.random_state)
        weights = random.standard_normal((n, n))
        self.weights_ = weights * self.spectral_radius / np.abs(np.linalg.eigvals(weights)).max()
        self.bias_ = self.bias_scale * random.uniform(-1, 1, n)
        self.input_weights_ = self.input_scale * random.choice([-1.0, 1.0], (n_inputs, n)).T
        self._n_features_out = n
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The state after each row of `X`. Inputs in float32 run faster, at that precision."""
        check_is_fitted(self)
        inputs = validate_data(self, _columns(X), reset=False, dtype=[np.float64, np.float32])
        return self.start(dtype=inputs.dtype)(inputs)

    def start(
        self, state: ArrayLike | None = None, dtype: DTypeLike = np.float64
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function from inputs to states that goes on where it left off, from `state` or rest."""
        check_is_fitted(self)
        return start_run(self.weights_, self.input_weights_, self.bias_, self.leak, state, dtype)


def run_plain(reservoir: Reservoir, inputs: ArrayLike) -> np.ndarray:
    """What `Reservoir.transform` computes, as a plain loop."""
    state, leak, states = np.zeros(reservoir.n_neurons), reservoir.leak, []
    for u in np.asarray(_columns(inputs)):
        drive = reservoir.weights_ @ state + reservoir.input_weights_ @ u + reservoir.bias_
        state = (1 - leak) * state + leak * np.tanh(drive)
        states.append(state)
    return np.array(states)


def start_run(
    weights: np.ndarray,
    input_weights: np.ndarray,
    bias: np.ndarray,
    leak: float,
    state: ArrayLike | None = None,
    dtype: DTypeLike = np.float64,
) -> Callable[[np.ndarray], np.ndarray]:
    """`Reservoir.start` for given weights."""
    n, n_inputs = input_weights.shape
    current = np.zeros(n, dtype) if state is None else np.array(state, dtype)
    # The compiled loop checks no bounds.
    if (weights.shape, bias.shape, current.shape) != ((n, n), (n,), (n,)):
        raise ValueError(
            f"{n} neurons need weights of shape {(n, n)}, and a bias and a state of shape {(n,)}, "
            f"but got {weights.shape}, {bias.shape} and {current.shape}."
        )
    fixed = [np.ascontiguousarray(array.T, dtype) for array in (weights, input_weights, bias)]
    rate = current.dtype.type(leak)

    def run(inputs: np.ndarray) -> np.ndarray:
        inputs = np.ascontiguousarray(_columns(inputs), dtype)
        if inputs.shape[1:] != (n_inputs,):
            raise ValueError(f"inputs must be time by {n_inputs}, but got shape {inputs.shape}.")
        return _reservoir_kernel.run(inputs, *fixed, rate, current)

    return run


def _columns(inputs: ArrayLike) -> ArrayLike:
    """One signal may be given as a flat array."""
    flat = getattr(inputs, "ndim", None) == 1 or (isinstance(inputs, list) and np.ndim(inputs) == 1)
    return np.asarray(inputs)[:, None] if flat else inputs
