"""What `pytest --nbval` compares in a lesson: its text, and that of real EEG only if it is here."""

import os
import re

from eegkit.course.kernel import text_only


def pytest_itemcollected(item):
    if not hasattr(item, "compare_outputs"):
        return
    compare = item.compare_outputs
    item.compare_outputs = lambda new, stored: compare(text_only(new), text_only(stored))
    item.output_timeout = 60
    if not os.path.isdir(os.environ.get("EEGKIT_MIRROR", "")):
        cells = item.parent.nb.cells
        prose = (cell for cell in cells[: cells.index(item.cell)] if cell.cell_type == "markdown")
        if any(re.search(r"^#+ .*On real EEG", cell.source, re.MULTILINE) for cell in prose):
            item.options["check"] = False
