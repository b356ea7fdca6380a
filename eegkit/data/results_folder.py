"""A folder of detections, in which nothing is replaced but a recording's own earlier result."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from eegkit.data.atomic import replacing
from eegkit.data.event_readers.search import lists_for

FORMAT = 1
LEDGER = ".eegkit-results.json"


def result_names(recordings: Sequence[Path]) -> list[Path]:
    """NAME_events.tsv for each recording. Namesakes keep their subfolder, or else their suffix."""
    paths = [path.absolute() for path in recordings]
    names = [Path(Path(path.name.removesuffix(".gz")).stem) for path in paths]
    if clashing := _clashing(names):
        root = os.path.commonpath([os.path.normpath(paths[i].parent) for i in clashing])
        for i in clashing:
            names[i] = os.path.relpath(paths[i].parent, root) / names[i]
    for i in _clashing(names):
        names[i] = names[i].with_name(paths[i].name.replace(".", "_"))
    return [name.with_name(f"{name.name}_events.tsv") for name in names]


def _clashing(names: list[Path]) -> list[int]:
    # Windows and macOS do not tell Rat1 from rat1.
    counts = Counter(str(name).casefold() for name in names)
    return [i for i, name in enumerate(names) if counts[str(name).casefold()] > 1]


def check_free(folder: Path, name: Path, recording: Path) -> None:
    """Refuse to put a recording's result where a file must be kept."""
    path, ledger = folder / name, folder / LEDGER
    beside = path.parent.resolve() == recording.parent.resolve()
    if path.exists():
        entry = _entries(ledger).get(name.as_posix(), {})
        if entry.get("sha256") != _digest(path.read_bytes()):
            raise FileExistsError(
                f"{path} exists, and is your own file or has been edited. It was left as it is. "
                "Choose another folder for the results."
            )
        if entry.get("recording") != _source(recording):
            raise FileExistsError(
                f"{path} holds the result of another recording of the same name. "
                "Choose another folder for the results."
            )
    elif beside and (own := lists_for(recording)):
        raise FileExistsError(
            f"{path} would be read in place of your own events, {own[0].name}. "
            "Choose another folder for the results."
        )


@contextmanager
def claiming(folder: Path, name: Path, recording: Path) -> Iterator[Path]:
    """The path to write a recording's result to, or an error if a file there must be kept."""
    check_free(folder, name, recording)
    path, ledger, source = folder / name, folder / LEDGER, _source(recording)
    yield path
    entries = _entries(ledger)
    entries[name.as_posix()] = {"recording": source, "sha256": _digest(path.read_bytes())}
    with replacing(ledger) as partial:
        partial.write_text(json.dumps({"format": FORMAT, "files": entries}, indent=1))


def _entries(ledger: Path) -> dict[str, dict[str, str]]:
    """What was written so far. Without a readable ledger, every file counts as the user's."""
    try:
        contents = json.loads(ledger.read_text())
        return dict(contents["files"]) if contents["format"] == FORMAT else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}


def _source(recording: Path) -> str:
    return _digest(os.fsencode(recording.resolve()))  # a path may hold a patient's name


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
