"""Remember what was slow to compute, within a fixed amount of memory."""

import contextlib
import functools
import hashlib
import inspect
import itertools
import pickle
import sys
import types
import uuid
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from typing import Any, ParamSpec, TypeVar

import mne

__all__ = ["remember"]

P = ParamSpec("P")
R = TypeVar("R")


class Store:
    """Values by key. Past either limit the least recently used go, but never the newest."""

    def __init__(self, max_items: int, max_bytes: float) -> None:
        self.max_items, self.max_bytes = max_items, max_bytes
        self.items: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def fetch(self, key: Hashable, compute: Callable[[], R], size: Callable[[R], int]) -> R:
        if key not in self.items:
            value = compute()
            self.items[key] = value, size(value)
        self.items.move_to_end(key)
        while len(self.items) > 1 and (
            len(self.items) > self.max_items
            or sum(size for _, size in self.items.values()) > self.max_bytes
        ):
            self.items.popitem(last=False)
        return self.items[key][0]


class _Digest(pickle.Pickler):
    """Hashes and measures an object's contents. Nothing is stored, and nothing is unpickled."""

    def __init__(self, hashing: bool) -> None:
        self.sha, self.size, self.hashing = hashlib.sha1(usedforsecurity=False), 0, hashing
        super().__init__(self, protocol=5, buffer_callback=self.write)

    def write(self, data: Any) -> None:
        view = data.raw() if isinstance(data, pickle.PickleBuffer) else memoryview(data)
        self.size += view.nbytes
        if self.hashing:
            self.sha.update(view)

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, types.FunctionType) and (
            obj.__module__ == "__main__" or "<" in obj.__qualname__
        ):
            # A function from a cell is not known by its name: the cell may be edited.
            return int, (_serial.setdefault(obj, next(_counter)),)
        if isinstance(obj, mne.io.BaseRaw):
            state = {key: value for key, value in vars(obj).items() if key not in _INCIDENTAL}
            return dict, (state,)
        return NotImplemented


_serial: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()
_UNREADABLE = (pickle.PicklingError, TypeError, AttributeError, ValueError, RuntimeError)
_INCIDENTAL = ("_times", "_init_kwargs")
_counter = itertools.count()
_results = Store(max_items=512, max_bytes=300e6)


def fingerprint(value: Any) -> str:
    """Equal only for values with equal contents. One that cannot be read equals no other."""
    # Without pickle's memo it does not matter which parts are shared, but cycles need it.
    for fast in (True, False):
        digest = _Digest(hashing=True)
        digest.fast = fast
        with contextlib.suppress(*_UNREADABLE):
            digest.dump(value)
            return digest.sha.hexdigest()
    return uuid.uuid4().hex


def size_of(value: Any) -> int:
    """Roughly how many bytes a value holds."""
    digest = _Digest(hashing=False)
    try:
        digest.dump(value)
    except _UNREADABLE:
        return digest.size + sys.getsizeof(value)
    return digest.size


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _surroundings(function: Any, seen: dict[str, Any]) -> dict[str, Any]:
    """The globals that a function reads, itself or through the functions defined beside it."""
    function = inspect.unwrap(function)
    if isinstance(function, types.FunctionType):
        for name in _names(function.__code__):
            if name in function.__globals__ and name not in seen:
                seen[name] = value = function.__globals__[name]
                if callable(value) and getattr(value, "__module__", 0) == function.__module__:
                    _surroundings(value, seen)
    return seen


def remember(function: Callable[P, R]) -> Callable[P, R]:
    """Make a slow function answer at once when it is called again with equal arguments.

    Recordings, arrays, tables and models are compared by their contents. Results are forgotten
    when a global that the function reads is assigned anew, and the least recently used go when
    all remembered functions together hold 300 MB. Copy a result before you change it.
    """
    signature = inspect.signature(function)
    known: dict[str, Any] = {}
    era = next(_counter)

    @functools.wraps(function)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> R:
        nonlocal known, era
        now = _surroundings(function, {})
        if now.keys() != known.keys() or any(now[name] is not known[name] for name in now):
            for key in [key for key in _results.items if isinstance(key, tuple) and key[0] == era]:
                del _results.items[key]
            known, era = now, next(_counter)
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        key = (era, *map(fingerprint, call.arguments.values()))
        return _results.fetch(key, lambda: function(*args, **kwargs), size_of)

    return remembering
