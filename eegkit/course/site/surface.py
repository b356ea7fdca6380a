"""The public surface: what the reference describes, and every later release keeps."""

import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import eegkit


def public_modules() -> list[ModuleType]:
    """`eegkit` itself, and each module that has an `__all__`."""
    # Read, not imported: an internal module may need an extra that is not installed.
    return [eegkit] + [
        importlib.import_module(f"eegkit.{path.parent.name}.{path.stem}")
        for path in sorted(Path(eegkit.__file__).parent.glob("*/[!_]*.py"))
        if re.search(r"^__all__\b", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def names_of(module: ModuleType) -> dict[str, Any]:
    """A module's public names, and what they stand for."""
    named = {name: getattr(module, name) for name in module.__all__ if not name.startswith("_")}
    return {name: thing for name, thing in named.items() if not inspect.ismodule(thing)}


def members_of(kind: type) -> dict[str, Any]:
    """A class's documented methods and properties, with those it inherits within the kit."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("eegkit")]
    return {
        name: getattr(member, "__func__", member)
        for base in ours
        for name, member in vars(base).items()
        if not name.startswith("_") and _is_member(member) and member.__doc__
    }


def result_classes() -> list[type]:
    """The kit's classes that public code returns. Users hold these, but never make one."""
    named = [thing for module in public_modules() for thing in names_of(module).values()]
    waiting, found = list(named), []
    while waiting:
        thing = waiting.pop()
        if inspect.isclass(thing):
            waiting += members_of(thing).values()
        for kind in _returned_by(thing):
            if not any(kind is known for known in [*named, *found]):
                found.append(kind)
                waiting.append(kind)
    return sorted(found, key=lambda kind: kind.__name__)


def _returned_by(thing: Any) -> Iterator[type]:
    function = inspect.unwrap(getattr(thing, "fget", None) or getattr(thing, "func", thing))
    if inspect.isfunction(function):
        # By name, since an annotation may be text, and may mention what is not imported.
        written = str(function.__annotations__.get("return", ""))
        for name in re.findall(r"\w+", written):
            kind = getattr(sys.modules[function.__module__], name, None)
            if inspect.isclass(kind) and kind.__module__.startswith("eegkit"):
                yield kind


def _is_member(member: Any) -> bool:
    # The fields of a named tuple are descriptors too, but their docstrings say nothing.
    described = inspect.isroutine(member) or isinstance(member, property)
    return described and not str(member.__doc__).startswith("Alias for field")
