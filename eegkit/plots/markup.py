"""Text and tables as HTML. Everything is escaped here, so a name or a label is never markup."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

STYLE = """<style>
.eegkit-table {border-collapse: collapse; margin: 4px 0; line-height: 1.35}
.eegkit-table th, .eegkit-table td {padding: 3px 10px 3px 0; text-align: left; vertical-align: top;
  border-bottom: 1px solid #8884; overflow-wrap: break-word}
.eegkit-note {margin: 4px 0; line-height: 1.4; overflow-wrap: anywhere}
.eegkit-warning, .eegkit-error, .eegkit-good {border-left: 4px solid; padding: 2px 8px}
.eegkit-warning {border-color: #E69F00; background: #E69F0018}
.eegkit-error {border-color: #D55E00; background: #D55E0018}
.eegkit-good {border-color: #009E73; background: #009E7318}
</style>"""


def notes(texts: str | Iterable[str], kind: str = "plain") -> str:
    """A paragraph for each text. `kind` is "plain", "good", "warning" or "error"."""
    texts = [texts] if isinstance(texts, str) else texts
    return "".join(f'<p class="eegkit-note eegkit-{kind}">{escape(t)}</p>' for t in texts if t)


def table(rows: Sequence[Mapping[str, object]]) -> str:
    """Rows with the same keys, which become the headings."""
    if not rows:
        return ""
    head = "".join(f"<th>{escape(key)}</th>" for key in rows[0])
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row.values()) + "</tr>"
        for row in rows
    )
    return f'<table class="eegkit-table"><tr>{head}</tr>{body}</table>'
