"""The HTML and CSS around an explorer."""

import html
from typing import Any

import ipywidgets as widgets

# The first rule hides the still picture that follows a live explorer.
STYLE = """<style>
.jp-OutputArea-child:has(.eegkit-explorer) + .jp-OutputArea-child {display: none}
.eegkit-explorer .noUi-handle:focus-visible {outline: 2px solid #56B4E9; outline-offset: 2px}
.eegkit-explorer .widget-play {width: auto}
.eegkit-explorer .widget-inline-hbox .widget-readout {min-width: 52px; margin-left: 0}
.eegkit-stale img {opacity: 0.25}
.eegkit-explorer pre {white-space: pre-wrap; line-height: 1.4; margin: 4px 0}
.eegkit-explorer [role=alert] {border-left: 4px solid #D55E00; padding: 4px 8px}
</style><img hidden alt="" src="data:," onerror="setTimeout(() => {
  /* ipywidgets gives a slider's handle no name for screen readers. */
  for (const slider of document.querySelectorAll('.eegkit-explorer .widget-slider'))
    for (const handle of slider.querySelectorAll('[role=slider]'))
      handle.setAttribute('aria-label', slider.querySelector('label').textContent);
}, 500)">"""


def paragraph(text: str, role: str) -> str:
    return f'<pre role="{role}">{html.escape(text.rstrip())}</pre>' if text.strip() else ""


def close_all(widget: Any) -> None:
    for part in [*getattr(widget, "children", ()), widget.layout, getattr(widget, "style", None)]:
        if isinstance(part, widgets.DOMWidget):
            close_all(part)
        elif part is not None:
            part.close()
    widget.close()
