"""Move every control of every explorer to its ends. This runs inside a lesson's kernel."""

from collections.abc import Iterator

from eegkit.widgets.explorer import Explorer, explorers


def faults_of(view: Explorer) -> Iterator[str]:
    """Each end of a control at which an explorer fails, or shows its starting picture."""
    view.reset()
    if view.error is not None:
        yield f"{view} fails as it starts: {view.error!r}"
        return
    first = view.png
    for name, control in view.controls.items():
        start = control.value
        for end in view.ends(name):
            view.set(**{name: end})
            if view.error is not None:
                yield f"{view} fails at {name}={end!r:.40}: {view.error!r}"
            elif view.png == first and control.value != start:
                yield f"{view} shows an unchanged picture at {name}={end!r:.40}"
        view.reset()


def report() -> None:
    """Print the faults of all the explorers alive, one a line."""
    for view in explorers():
        for fault in faults_of(view):
            print(fault)
