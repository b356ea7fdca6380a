"""A lesson as a page of Markdown: the learner's copy with its outputs, and solutions folded."""

import base64
import hashlib
import html
import re
from pathlib import Path

from nbformat import NotebookNode

from eegkit.course.markup import exercises, render

_WIDGET = "application/vnd.jupyter.widget-view+json"
_LIVE = '<p class="live">In JupyterLab, live controls appear here.</p>'


def lesson_page(lesson: NotebookNode, run: NotebookNode, pictures: Path) -> str:
    """`run` is the learner's copy, executed. Its pictures are written to the folder `pictures`."""
    found = exercises(lesson)
    solutions = {each.cell: render(lesson.cells[each.cell].source, "solution") for each in found}
    checks = {each.check for each in found} - set(solutions)
    parts = []
    for index, cell in enumerate(run.cells):
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        elif index in solutions:
            parts += [_fenced("python", cell.source), "<details><summary>Solution</summary>"]
            parts += [_fenced("python", solutions[index]), "</details>"]
        elif cell.cell_type == "code" and index not in checks:
            parts.append(_fenced("python", cell.source))
            shown = "".join(_output(output, pictures) for output in cell.outputs)
            # Printed text arrives in pieces of any size.
            parts.append(_fenced("{raw} html", shown.replace('</pre><pre class="output">', "")))
    return "\n\n".join(filter(None, parts)) + "\n"


def _output(output: NotebookNode, pictures: Path) -> str:
    data = output.get("data", {})
    if output.get("name") == "stdout":
        return _text(output.text)
    if _WIDGET in data:  # an explorer's still picture is the next output
        return _LIVE if data.get("text/plain", "").startswith("<") else ""
    for kind in ("png", "gif"):
        if f"image/{kind}" in data:
            picture = base64.b64decode(data[f"image/{kind}"])
            name = f"{hashlib.sha256(picture).hexdigest()[:16]}.{kind}"
            pictures.mkdir(parents=True, exist_ok=True)
            (pictures / name).write_bytes(picture)
            about = output.metadata.get(f"image/{kind}", {})
            alt = html.escape(about.get("alt") or output.metadata.get("alt") or "A figure")
            return f'<div class="output"><img src="../pictures/{name}" alt="{alt}"></div>'
    if markup := data.get("text/html") or data.get("image/svg+xml"):
        return f'<div class="output">{markup}</div>'
    return _text(data["text/plain"] + "\n") if "text/plain" in data else ""


def _text(text: str) -> str:
    plain = re.sub(r"\x1b\[[0-9;]*m", "", text)
    return f'<pre class="output">{html.escape(plain)}</pre>'


def _fenced(kind: str, text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{kind}\n{text}\n{fence}" if text.strip() else ""
