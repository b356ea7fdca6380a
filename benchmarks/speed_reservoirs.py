"""Reservoirs beside reservoirpy, and what this processor allows. Run by performance.py."""

import os
from functools import partial
from importlib.util import find_spec

import numba
import numpy as np
from reservoirpy.nodes import Reservoir as Peer
from scipy import sparse
from timing import Race, best_times

from eegkit.models.reservoir import Reservoir, run_many

STORAGE = {
    "dense float32": lambda weights: weights.astype("f4", order="C"),
    "dense float32 by column": lambda weights: weights.astype("f4", order="F"),
    "dense float64": lambda weights: weights,
    "sparse float32": lambda weights: sparse.csr_array(weights.astype("f4")),
}


def peer_run(net, storage, inputs, state=None):
    """reservoirpy's states, with the weights of a reservoir or a reservoir detector."""
    weights = STORAGE[storage](net.weights_)
    kind, leak = weights.dtype, float(net.leak)  # a NumPy leak would turn the state into float64
    node = Peer(
        W=weights, Win=net.input_weights_.astype(kind), bias=net.bias_.astype(kind), lr=leak
    )
    node.initialize(inputs)
    # Its own first state is float64, which would make every later product so.
    node.state = {"out": np.zeros(len(net.bias_), kind) if state is None else state.astype(kind)}
    return node.run(inputs.astype(kind, copy=False))


def fastest_storage(net):
    trial = noise(1, 400_000 // len(net.bias_))[0]
    times = best_times({name: partial(peer_run, net, name, trial) for name in STORAGE}, 2)
    return min(times, key=lambda name: times[name][0])


def peers(net, inputs):
    """reservoirpy at its fastest with NumPy, and with JAX if that is installed."""
    storage = fastest_storage(net)
    found = {f"reservoirpy, {storage}": partial(peer_run, net, storage, inputs)}
    if find_spec("jax"):
        os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
        from reservoirpy.jax.nodes import Reservoir as JaxPeer

        arrays = {"W": net.weights_, "Win": net.input_weights_, "bias": net.bias_}
        node = JaxPeer(**{name: a.astype("f4") for name, a in arrays.items()}, lr=net.leak)
        node.initialize(inputs)

        def with_jax():
            node.reset()
            return np.asarray(node.run(inputs))

        found["reservoirpy, JAX"] = with_jax
    return found


def noise(runs, steps):
    return np.random.default_rng(0).normal(size=(runs, steps, 5)).astype("f4")


def same_states(ours, theirs):
    worst = max(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True))
    assert worst < 1e-4, f"The states differ by {worst}."


def races():
    hour = noise(1, 180_000)[0]
    net = Reservoir(200).fit(hour)
    yield Race(
        "200 neurons, 1 recording",
        8,
        partial(net.transform, hour),
        peers(net, hour),
        lambda ours, theirs: same_states([ours], [theirs]),
    )
    for n, steps, target in ((200, 3000, 12), (1000, 500, 5)):
        inputs = noise(64, steps)
        net = Reservoir(n).fit(inputs[0])
        ours = partial(run_many, net, inputs)
        yield Race(f"{n} neurons, 64 recordings", target, ours, peers(net, inputs), same_states)

    minute = hour[:3000]
    grid = [(r, leak) for r in np.linspace(0.5, 1.2, 8) for leak in np.geomspace(0.02, 0.5, 8)]
    nets = [Reservoir(200, radius, leak=leak).fit(minute) for radius, leak in grid]
    storage = fastest_storage(nets[0])
    yield Race(
        "200 neurons, 64 reservoirs",
        12,
        partial(run_many, nets, minute),
        {f"reservoirpy, {storage}": lambda: [peer_run(net, storage, minute) for net in nets]},
        same_states,
    )


@numba.njit
def _read(words, times):
    for _ in range(times):
        total = np.int32(0)
        for i in range(len(words)):
            total = np.int32(total ^ words[i])
        words[0] = total


def limits(repeats):
    """The least that a step can take here, however it is written."""
    words, square = np.ones(200 * 200 + 16, "i4"), np.ones((1500, 1500), "f4")
    words = words[-words.ctypes.data % 64 // 4 :][: 200 * 200]  # from the start of a cache line
    probes = {"read": partial(_read, words, 50_000), "product": lambda: square @ square}
    times = best_times(probes, 3 * repeats)
    read, flops = times["read"][0] / 50_000, 2 * len(square) ** 3 / times["product"][0]
    print(
        f"Only reading 200 neurons' weights takes {read * 1e6:.2f} µs "
        f"({words.nbytes / read / 1e9:.0f} GB/s).\nA large float32 matrix product runs at "
        f"{flops / 1e9:.0f} GFLOP/s, at which a step takes {2e6 * 200**2 / flops:.2f} µs for 200 "
        f"neurons and {2e6 * 1000**2 / flops:.1f} µs for 1000."
    )
