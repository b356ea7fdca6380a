import numpy as np
import pytest

from eegkit.models import dynamics
from eegkit.models.reservoir import Reservoir

NOISE = np.random.default_rng(0).uniform(-1, 1, 2000)


def linear(n, radius, leak=1.0):
    """So small an input keeps every neuron on the straight part of tanh."""
    return Reservoir(n, radius, input_scale=1e-4, bias_scale=0, leak=leak).fit(NOISE)


def test_a_linear_echo_is_the_powers_of_the_step_matrix():
    reservoir = linear(6, 0.9, leak=0.5)
    step = 0.5 * np.eye(6) + 0.5 * reservoir.weights_
    first = 0.5 * reservoir.input_weights_[:, 0]
    expected = [np.linalg.matrix_power(step, k) @ first for k in range(20)]
    np.testing.assert_allclose(dynamics.pulse_response(reservoir, 20), expected, atol=1e-11)
    found = dynamics.eigenvalues(reservoir, leaky=True)
    np.testing.assert_allclose(np.poly(found), np.poly(step), atol=1e-12)
    assert np.abs(dynamics.eigenvalues(reservoir)).max() == pytest.approx(0.9)


@pytest.mark.parametrize(("radius", "leak"), [(0.5, 1.0), (0.9, 1.0), (0.8, 0.3)])
def test_the_exponent_at_rest_is_the_log_of_the_largest_eigenvalue(radius, leak):
    reservoir = linear(20, radius, leak)
    step = (1 - leak) * np.eye(20) + leak * reservoir.weights_
    expected = np.log(np.abs(np.linalg.eigvals(step)).max())
    assert dynamics.lyapunov_exponent(reservoir, NOISE) == pytest.approx(expected, abs=2e-3)


def test_the_exponent_of_a_chaotic_reservoir_is_how_fast_real_runs_part():
    reservoir = Reservoir(60, 2.5, 0.1, 0, 1.0).fit(NOISE)
    state, apart, growth = np.full(60, 0.1), np.ones(60) / np.sqrt(60), []
    for u in NOISE:
        nudged, state = (reservoir.start(x)([u])[0] for x in (state + 1e-7 * apart, state))
        growth.append(np.linalg.norm(nudged - state) / 1e-7)
        apart = (nudged - state) / (1e-7 * growth[-1])
    exponent = dynamics.lyapunov_exponent(reservoir, NOISE)
    assert exponent > 0.05
    assert exponent == pytest.approx(np.log(growth).mean(), abs=0.02)
    assert np.abs(np.subtract(*dynamics.two_starts(reservoir, NOISE))[-1]).max() > 0.1


def test_two_starts_meet_in_a_stable_reservoir_which_is_left_unfitted():
    reservoir = Reservoir(30, 0.8, leak=1.0)
    apart = np.abs(np.subtract(*dynamics.two_starts(reservoir, NOISE))).max(axis=1)
    assert apart[0] > 0.1
    assert apart[-1] < 1e-12
    assert not hasattr(reservoir, "weights_")
    assert dynamics.lyapunov_exponent(Reservoir(5, 0, leak=1), NOISE) == -np.inf


def test_one_linear_neuron_forgets_geometrically():
    curve = dynamics.memory_curve(linear(1, 0.8), 30, steps=40_000)
    np.testing.assert_allclose(curve, (1 - 0.64) * 0.64 ** np.arange(30), atol=0.015)


def test_a_delay_line_remembers_exactly_its_length():
    reservoir = linear(8, 0.5)
    reservoir.weights_, reservoir.input_weights_ = np.eye(8, k=-1), 1e-4 * np.eye(8, 1)
    np.testing.assert_allclose(dynamics.memory_curve(reservoir, 16), np.arange(16) < 8, atol=0.01)


def test_a_linear_reservoir_has_one_step_of_memory_a_neuron():
    capacity = dynamics.memory_curve(linear(10, 0.8), 80, steps=20_000).sum()
    assert capacity == pytest.approx(10, abs=0.2)


def test_more_neurons_do_not_cost_a_slow_reservoir_its_memory():
    few, many = (dynamics.memory_curve(Reservoir(n, 0.9, 0.05, 0, 0.05)).sum() for n in (5, 100))
    assert many > few > 1


def test_mistakes_are_explained():
    with pytest.raises(ValueError, match="20 steps or more, but has 3"):
        dynamics.lyapunov_exponent(Reservoir(5), [1.0, 2.0, 3.0])
    with pytest.raises(ValueError, match="NaN"):
        dynamics.two_starts(Reservoir(5), [np.nan])
    with pytest.raises(ValueError, match=r"steps must be.*at least 804.*100"):
        dynamics.memory_curve(Reservoir(), steps=100)
    with pytest.raises(TypeError, match="Reservoir, but got str"):
        dynamics.eigenvalues("reservoir")
