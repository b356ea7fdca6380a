"""What a channel's label says: its present-day 10-20 name, and what kind of signal it is."""

import re

__all__ = ["standard_name"]

_ROWS = ("Fp", "AFp", "AF", "AFF", "F", "FFC", "FFT", "FC", "FT", "FCC", "FTT", "C", "T", "CCP")
_ROWS_BEHIND = ("TTP", "CP", "TP", "CPP", "TPP", "P", "PPO", "PO", "POO", "O", "OI", "I", "N")
_PLACES = ("z", *map(str, range(1, 11)), *(f"{number}h" for number in range(1, 11)))
_ELECTRODES = {
    (row + place).upper(): row + place for row in _ROWS + _ROWS_BEHIND for place in _PLACES
}
_ELECTRODES |= {name.upper(): name for name in ("A1", "A2", "M1", "M2", "Sp1", "Sp2")}
_ELECTRODES |= {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ELECTRODES |= {"01": "O1", "02": "O2"}  # typed with a zero, as in some CHB-MIT files

_PREFIX = re.compile(r"^(EEG|POL)[\s_:-]+", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-_:\s]\s*(REF\d?|AVG|AVE?|AVR|AR|CAR|LE|LM|A1\+?A2|M1\+?M2|A12|G2|CS2|ORG)$",
    re.IGNORECASE,
)


def standard_name(name: str) -> str:
    """The present-day 10-20 name of a channel; any other name is returned as it is.

    >>> standard_name("EEG T3-REF"), standard_name("FP1-F7"), standard_name("hippocampus")
    ('T7', 'Fp1-F7', 'hippocampus')
    """
    return electrodes_name(name) or name.strip()


def electrodes_name(name: str) -> str | None:
    """The 10-20 name of an electrode or of a bipolar pair; None if the label is neither."""
    bare = _REFERENCE.sub("", _PREFIX.sub("", name.strip().rstrip(".")))
    parts = [part.strip() for part in re.split(r"[-–:_]", bare.upper())]
    if len(parts) > 2 or not all(part in _ELECTRODES for part in parts):
        return None
    if all(part.isdigit() for part in parts):
        return None
    return "-".join(_ELECTRODES[part] for part in parts)
