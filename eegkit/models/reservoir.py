"""A reservoir: a fixed, random, recurrent network that gives its input a fading memory."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from eegkit._checks import check_number
from eegkit.models import _reservoir_kernel

__all__ = ["run_many"]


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
        inputs = self._checked(X)
        return self.start(dtype=inputs.dtype)(inputs)

    def start(
        self, state: ArrayLike | None = None, dtype: DTypeLike = np.float64
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function from inputs to states that goes on where it left off, from `state` or rest."""
        check_is_fitted(self)
        return start_run(self.weights_, self.input_weights_, self.bias_, self.leak, state, dtype)

    def _checked(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, _columns(X), reset=False, dtype=[np.float64, np.float32])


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
    sources = np.pad(np.append(current, 1), (0, n_inputs + -(n + 1 + n_inputs) % 8)).astype(dtype)
    rows = np.vstack([weights.T, bias, input_weights.T], dtype=dtype)
    rows = _reservoir_kernel.packed(np.pad(rows, ((0, len(sources) - len(rows)), (0, 0))), dtype)
    drive = _reservoir_kernel.packed(np.zeros((1, n)), dtype)[0]
    rate = current.dtype.type(leak)

    def run(inputs: np.ndarray) -> np.ndarray:
        inputs = np.ascontiguousarray(_columns(inputs), dtype)
        if inputs.shape[1:] != (n_inputs,):
            raise ValueError(f"inputs must be time by {n_inputs}, but got shape {inputs.shape}.")
        states = np.empty((len(inputs), n), dtype)
        _reservoir_kernel.run(inputs, rows, rate, sources, drive, states)
        return states

    return run


def run_many(
    reservoirs: Reservoir | Sequence[Reservoir], inputs: np.ndarray | Sequence[ArrayLike]
) -> list[np.ndarray]:
    """The states of many runs: `transform` of each reservoir and its inputs, but faster.

    Give one fitted reservoir and a list of recordings' inputs, of any lengths; a list of reservoirs
    and one array of inputs; or two lists, which are paired. Runs with the same `n_neurons` and
    `random_state` share W, and take each step in one matrix product. Its sums are in another order,
    so states differ in their last digits, and a chaotic reservoir makes that grow.
    """
    nets = [reservoirs] if isinstance(reservoirs, Reservoir) else list(reservoirs)
    many = isinstance(inputs, Sequence) or np.ndim(inputs) == 3
    series: list = list(inputs) if many else [inputs]
    if len(nets) != len(series) and 1 not in (len(nets), len(series)):
        raise ValueError(
            f"Got {len(nets)} reservoirs and {len(series)} arrays of inputs. Give one reservoir, "
            "one array, or as many of each."
        )
    count = len(series) if len(nets) == 1 else len(nets)
    nets = nets * (count if len(nets) == 1 else 1)
    checked = [net._checked(series[i % len(series)]) for i, net in enumerate(nets)]
    states: dict[int, np.ndarray] = {}
    waiting = sorted(range(count), key=lambda i: -len(checked[i]))
    while waiting:
        first = waiting[0]
        kind = (checked[first].dtype, checked[first].shape[1])
        alike = [i for i in waiting if (checked[i].dtype, checked[i].shape[1]) == kind]
        gains = {i: g for i in alike if (g := _gain(nets[i], nets[first])) is not None}
        runs = [(nets[i], checked[i], gain) for i, gain in gains.items()]
        states.update(zip(gains, _run_together(runs), strict=True))
        waiting = [i for i in waiting if i not in gains]
    return [states[i] for i in range(count)]


def _gain(reservoir: Reservoir, other: Reservoir) -> float | None:
    """The number by which one reservoir's W is the other's, if there is one."""
    own, base = reservoir.weights_, other.weights_
    if own is base:
        return 1.0
    if own.shape != base.shape or not base[0, 0]:
        return None
    gain = own[0, 0] / base[0, 0]
    parts = ((own[0], base[0]), (own, base))  # the first row settles most cases
    return gain if all(np.allclose(a, gain * b, rtol=1e-12, atol=0) for a, b in parts) else None


def _run_together(runs: list[tuple[Reservoir, np.ndarray, float]]) -> list[np.ndarray]:
    nets, series, gains = zip(*runs, strict=True)
    dtype = series[0].dtype
    if len(runs) < 16:  # too few to repay the setting up of a matrix product
        return [net.start(dtype=dtype)(inputs) for net, inputs, _ in runs]
    edges = np.cumsum([0, *map(len, series)])
    n, n_inputs = nets[0].input_weights_.shape
    width = 8 * (n_inputs // 8 + 1)  # a 1 for the bias, the inputs, and zeros up to a multiple of 8
    inputs, own = np.zeros((edges[-1], width), dtype), np.zeros((len(runs), width, n))
    inputs[:, 0] = 1
    np.concatenate(series, out=inputs[:, 1 : 1 + n_inputs])
    own[:, : 1 + n_inputs] = [np.vstack([net.bias_, net.input_weights_.T]) for net in nets]
    states = np.empty((edges[-1], n), dtype)
    _reservoir_kernel.run_together(
        inputs,
        edges,
        _reservoir_kernel.packed(nets[0].weights_.T, dtype),
        np.array(gains, dtype),
        _reservoir_kernel.packed(own.reshape(-1, n), dtype).reshape(len(runs), width, -1),
        np.array([net.leak for net in nets], dtype),
        states,
    )
    return np.split(states, edges[1:-1])


def _columns(inputs: ArrayLike) -> ArrayLike:
    """One signal may be given as a flat array."""
    flat = getattr(inputs, "ndim", None) == 1 or (isinstance(inputs, list) and np.ndim(inputs) == 1)
    return np.asarray(inputs)[:, None] if flat else inputs
