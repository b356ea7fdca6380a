"""The public surface is a promise: public_names.txt lists it, with each function's arguments."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import eegkit
from eegkit.course.copies import lessons, read_notebook

PACKAGE = Path(eegkit.__file__).parent


def public():
    """Each public name, in full, and what it names."""
    for path in sorted(PACKAGE.rglob("*.py")):
        if re.search(r"^(\w+, )*__all__ =", path.read_text(encoding="utf-8"), re.MULTILINE):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            module = import_module(".".join(part for part in parts if part != "__init__"))
            for name in module.__all__:
                if not inspect.ismodule(value := getattr(module, name)):
                    yield f"{module.__name__}.{name}", value


def arguments(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return []
    return list(inspect.signature(value).parameters)


def test_every_promised_name_and_argument_is_there_and_no_other_name():
    lines = Path(__file__).with_name("public_names.txt").read_text().splitlines()
    promised = {name: given for name, *given in map(str.split, lines)}
    found = {name: arguments(value) for name, value in public()}
    assert set(found) == set(promised), "a new public name goes in public_names.txt, and stays"
    for name, given in promised.items():
        assert [argument for argument in found[name] if argument in given] == given, name


@pytest.mark.parametrize("path", lessons(), ids=lambda path: path.stem)
def test_lessons_import_only_public_names(path):
    cells = [cell.source for cell in read_notebook(path).cells if cell.cell_type == "code"]
    imported = {
        f"{node.module}.{alias.name}"
        for node in ast.walk(ast.parse("\n".join(cells)))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("eegkit")
        for alias in node.names
    }
    assert imported
    assert imported <= set(dict(public()))
