"""What an event's label means: a seizure, a doubtful event, a gap, or something else."""

import re

SEIZURE = "seizure"
DOUBTFUL = "doubtful"
GAP = "BAD_ACQ_SKIP"  # MNE's own name for a stretch in which nothing was recorded
JOIN = "EDGE join"  # where two stretches were put together that were not recorded in a row

_SEIZURE = re.compile(r"(seizures?|sz|swds?|seiz|ictal)($|[/_ ])", re.IGNORECASE)


def is_seizure(label: str) -> bool:
    """Whether a label names a seizure, such as "SWD" or "seizure/theta"."""
    return _SEIZURE.match(label.strip()) is not None


def is_doubtful(label: str) -> bool:
    """Whether a label names an event that counts neither way, in training and in scoring."""
    return label.strip().lower().split("/")[0] == DOUBTFUL


def is_background(label: str) -> bool:
    """Whether a label is known to name something that is no seizure."""
    known = ("artefact", "artifact", "sleep", "interictal", "precursor", "bad", "edge", "bckg")
    return label.strip().lower().startswith((*known, "healthy", "preictal"))


def pattern_of(label: str) -> str:
    """The onset pattern in a label such as "seizure/theta"; "seizure" where it names none."""
    return label.partition("/")[2] or SEIZURE
