"""The reference's pages: every name in an `__all__`, with its signature and docstring."""

import importlib
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import eegkit


def reference_pages() -> dict[str, str]:
    """Markdown for the top-level names, and for each folder that has public ones."""
    pages = {"eegkit": f"# eegkit\n\nThe names that `import eegkit` gives.\n\n{_module(eegkit)}"}
    for path in sorted(Path(eegkit.__file__).parent.glob("*/[!_]*.py")):
        # Read, not imported: an internal module may need an extra that is not installed.
        if re.search(r"^__all__\b", path.read_text(encoding="utf-8"), re.MULTILINE):
            folder = importlib.import_module(f"eegkit.{path.parent.name}")
            module = importlib.import_module(f"{folder.__name__}.{path.stem}")
            page = pages.get(folder.__name__, f"# {folder.__name__}\n\n{_prose(folder.__doc__)}")
            heading = f"## {path.stem}\n\n{_prose(module.__doc__)}"
            pages[folder.__name__] = f"{page}\n\n{heading}\n\n{_module(module)}"
    return pages


def _module(module: Any) -> str:
    names = [name for name in module.__all__ if not name.startswith("_")]
    entries = [_entry(name, getattr(module, name)) for name in names]
    where = f"`from {module.__name__} import ...`"
    return "\n\n".join([f"```{{py:currentmodule}} {module.__name__}\n```", where, *entries])


def _entry(name: str, thing: Any) -> str:
    if inspect.isclass(thing):
        members = [_member(*member) for member in _members(thing).items()]
        body = "\n\n".join([_prose(thing.__doc__), *members])
        return f"`````{{py:class}} {name}{_signature(thing)}\n\n{body}\n`````"
    if callable(thing):
        return f"````{{py:function}} {name}{_signature(thing)}\n\n{_prose(thing.__doc__)}\n````"
    value = sorted(thing, key=str) if isinstance(thing, set | frozenset | dict) else thing
    shown = textwrap.shorten(repr(value), 200) if " at 0x" not in repr(value) else ""
    return f"````{{py:data}} {name}\n\n{_prose(shown)}\n````"


def _members(kind: type) -> dict[str, Any]:
    """A class's documented methods and properties, with those it inherits within the kit."""
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("eegkit")]
    return {
        name: member
        for base in ours
        for name, member in vars(base).items()
        if not name.startswith("_") and _is_member(member) and member.__doc__
    }


def _is_member(member: Any) -> bool:
    # The fields of a named tuple are descriptors too, but their docstrings say nothing.
    described = inspect.isroutine(member) or isinstance(member, property)
    return described and not str(member.__doc__).startswith("Alias for field")


def _member(name: str, member: Any) -> str:
    function = getattr(member, "__func__", member)
    if inspect.isfunction(function):
        head = f"{{py:method}} {name}{_signature(function)}"
    else:
        head = f"{{py:property}} {name}"
    return f"````{head}\n\n{_prose(member.__doc__)}\n````"


def _signature(thing: Any) -> str:
    """Parameters and defaults. Types are left out: they would bury the names."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # such as an exception's
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return re.sub(r"=<.*?>(?=[,)])", "=...", str(inspect.Signature(bare)))


def _prose(docstring: str | None) -> str:
    """A docstring as Markdown. Only `code` and indentation are markup: * and | are arithmetic."""
    paragraphs = []
    for paragraph in inspect.cleandoc(docstring or "").split("\n\n"):
        if re.search(r"^ |\S   ", paragraph, re.MULTILINE):
            paragraphs.append(f"```\n{textwrap.dedent(paragraph)}\n```")
            continue
        pieces = re.split(r"(`[^`]+`)", paragraph)
        pieces[::2] = [re.sub(r"([\\*_<\[$#%:|])", r"\\\1", piece) for piece in pieces[::2]]
        paragraphs.append("".join(pieces))
    return "\n\n".join(paragraphs)
