"""Learner's copies with their outputs, kept in a folder so that a lesson need not run twice."""

import hashlib
import json
from pathlib import Path

from nbformat import NotebookNode

import eegkit
from eegkit.course.copies import learner_copy, read_notebook, write_notebook
from eegkit.course.kernel import complaints, kernel


def executed(lesson: NotebookNode, folder: Path | None = None) -> NotebookNode:
    """The untouched learner's copy, run. `folder` is looked in first, and keeps a new run."""
    notebook = learner_copy(lesson)
    if folder is not None and (path := folder / _name(notebook)).is_file():
        for cell, kept in zip(_code(notebook), _code(read_notebook(path)), strict=True):
            cell.outputs = kept.outputs
        return notebook
    with kernel() as run:
        for number, cell in enumerate(notebook.cells, start=1):
            if cell.cell_type == "code":
                cell.outputs = run(cell.source)
                if any(output.output_type == "error" for output in cell.outputs):
                    raise ValueError(f"cell {number}: {complaints(cell.outputs)[0]}")
    if folder is not None:
        keep(notebook, folder)
    return notebook


def keep(notebook: NotebookNode, folder: Path) -> None:
    """Leave a learner's copy that has been run where `executed` finds it."""
    write_notebook(notebook, folder / _name(notebook))


def _name(notebook: NotebookNode) -> str:
    # Prose is left out, since editing it changes no output.
    code = json.dumps([eegkit.__version__, *(cell.source for cell in _code(notebook))])
    return f"{hashlib.sha256(code.encode()).hexdigest()[:16]}.ipynb"


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]
