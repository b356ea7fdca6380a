"""Detectors by name."""

from importlib import import_module
from typing import Any

from eegkit._checks import check_choice
from eegkit.detectors.base import Detector

__all__ = ["detector", "detector_names"]

# A saved detector stores its name, so a name never changes. Classes are imported on first use.
CLASSES = {
    "reservoir": "reservoir.ReservoirDetector",
}


def detector_names() -> list[str]:
    """The names that `detector` knows."""
    return list(CLASSES)


def class_of(name: str) -> type[Detector]:
    check_choice("The detector's name", name, CLASSES)
    module, _, attribute = CLASSES[name].rpartition(".")
    return getattr(import_module(f"eegkit.detectors.{module}"), attribute)


def detector(name: str = "reservoir", preset: str | None = None, **settings: Any) -> Detector:
    """A detector, ready to `fit`. A preset is a set of parameters, which `settings` override."""
    kind = class_of(name)
    if preset is not None and not kind.presets:
        raise ValueError(f"The {name!r} detector has no presets. Leave out preset={preset!r}.")
    if preset is not None:
        check_choice(f"The {name!r} detector's preset", preset, kind.presets)
        settings = kind.presets[preset] | settings
    known = kind._get_param_names()
    if unknown := sorted(set(settings) - set(known)):
        raise ValueError(f"The {name!r} detector has no setting {unknown[0]!r}. It has {known}.")
    return kind(**settings)
