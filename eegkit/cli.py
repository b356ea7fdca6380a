"""The `eegkit` command. Each subcommand imports what it needs, so that --help is instant."""

from __future__ import annotations

import argparse
import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import eegkit

if TYPE_CHECKING:
    import mne

Options = argparse.Namespace

_SIGNAL = ("sfreq", "unit", "layout", "variable")  # what `read` may need to be told of a file


def lab(options: Options) -> int:
    """Copy the course to a folder, never over your work, and open it in JupyterLab."""
    from eegkit.course.copies import copy_course, lessons

    for note in copy_course(options.folder, options.solutions, options.lessons):
        print(note)
    print(f"The course is in {options.folder.resolve()}", flush=True)
    if not options.no_open:
        from eegkit.course.launch import open_lab

        print("Opening JupyterLab. Leave this window open; press Ctrl-C twice to stop.", flush=True)
        open_lab(options.folder, lessons(options.lessons)[0].name)
    return 0


def train(options: Options) -> int:
    """Train a detector on the seizures marked in some recordings, and save it."""
    from eegkit.data.event_formats import listings

    settings = {"channels": options.channels} if options.channels else {}
    detector = eegkit.detector(options.detector, options.preset, **settings)
    _check_replaceable(options.output)
    paths, failed = _recordings(options.recordings)
    if options.events and len(paths) > 1 and not any(each.key for each in listings(options.events)):
        raise ValueError(
            f"{options.events} does not say which of the {len(paths)} recordings its events are "
            "of. Give it a column named file, or put a NAME_events.csv beside each recording."
        )
    raws = {}

    def take(path: Path) -> str:
        raw = raws[path] = _read(path, options, options.events)
        return f"{_count(len(eegkit.seizures(raw)), 'seizure')} in {raw.duration / 60:.1f} min"

    failed += _each(paths, take)
    while raws:
        try:
            eegkit.save(detector.fit(list(raws.values())), options.output)
            return _summarise(
                f"Saved {options.output}, from {_count(len(raws), 'recording')}", failed
            )
        except ValueError as error:  # such as a sampling rate too low for the detector's bands
            unfit = [path for path in raws if str(error).startswith(f"{path.name}: ")]
            _say("error", error)
            if len(unfit) != 1:
                break
            failed.append(str(unfit[0]))
            del raws[unfit[0]]
    _summarise("No detector was saved", failed)
    return 1


def detect(options: Options) -> int:
    """Find the seizures in some recordings, and write one NAME_events.tsv for each."""
    import pandas as pd

    from eegkit.data.event_export import write_events
    from eegkit.data.results_folder import claiming, result_names

    detector = eegkit.load(options.model)
    if options.output.is_file():
        raise NotADirectoryError(f"{options.output} is a file. Give -o a folder for the results.")
    paths, failed = _recordings(options.recordings)
    names, counts = dict(zip(paths, result_names(paths), strict=True)), []

    def search(path: Path) -> str:
        # Detection needs no marks, so a faulty list of them beside the file must not stop it.
        raw = _read(path, options, pd.DataFrame({"onset": [], "duration": []}))
        with claiming(options.output, names[path], path) as target:
            found = detector.predict(raw)
            write_events(found, target, raw.duration, raw.info["meas_date"])
        counts.append(len(found))
        return f"{_count(len(found), 'detection')}, in {target}"

    failed += _each(paths, search)
    summary = f"{_count(sum(counts), 'detection')} in {_count(len(counts), 'recording')}"
    return _summarise(summary, failed)


def score(options: Options) -> int:
    """Compare detections with the marked seizures."""
    from eegkit.data.event_files import is_event_file

    found = eegkit.read_events(options.detected)
    duration, reference = found.attrs.get("duration"), options.reference
    if reference.is_file() and not is_event_file(reference):
        raw = _read(reference, options, options.events)
        marked, duration = eegkit.events(raw), raw.duration
    else:
        labels = options.seizure_labels
        marked = eegkit.read_events(reference, options.recording, seizure_labels=labels)
        duration = marked.attrs.get("duration") or duration
    if options.duration is None and duration is None:
        raise ValueError(
            f"neither {reference.name} nor {options.detected.name} says how long the recording "
            "is. Give --duration in seconds, or the recording itself as the reference."
        )
    duration = duration if options.duration is None else options.duration
    result = eegkit.score(marked, found, duration=duration, rules=options.rules)
    numbers = {name: None if math.isnan(v) else v for name, v in result.to_dict().items()}
    print(json.dumps({"rules": result.rules, **numbers}, indent=1) if options.json else result)
    return 0


def fetch(options: Options) -> int:
    """Download data sets into the cache, for use with no network."""
    from eegkit.data import datasets, manifest

    if options.list:
        for row in datasets.catalogue().itertuples():
            print(f"{row.name:14} {row.size:>8}  cached: {row.cached:6} {row.description}")
        return 0
    sizes = {name: sum(f.size for f in manifest.all_files(name)) for name in manifest.entries()}
    names = options.datasets or [name for name, size in sizes.items() if size < 100e6]
    failed = _each(names, datasets.fetch, quiet=True)
    return _summarise(f"{_count(len(names) - len(failed), 'data set')} ready", failed)


def doctor(options: Options) -> int:
    """Say what is installed, what is wrong, and how to fix it."""
    from eegkit.course.doctor import examine

    return 1 if examine() else 0


def _recordings(given: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files that are named or lie in named folders, each once; and the folders with none."""
    from eegkit.data.reading import find_recordings

    paths: dict[Path, Path] = {}
    empty = []
    for place in given:
        found = find_recordings(place) if place.is_dir() else [place]
        if not place.exists():  # Windows leaves *.edf for the program to expand
            found = sorted(place.parent.glob(place.name)) or found
        if not found:
            _say("error", f"{place}: there are no recordings in this folder.")
            empty.append(str(place))
        for path in found:
            paths.setdefault(path.resolve(), path)
    return list(paths.values()), empty


def _read(path: Path, options: Options, events: Any) -> mne.io.BaseRaw:
    given = {name: getattr(options, name, None) for name in (*_SIGNAL, "seizure_labels")}
    raw = eegkit.read(path, events, **given)
    names = {old: new for old, new in getattr(options, "rename", None) or [] if old in raw.ch_names}
    return raw.rename_channels(names, verbose="error")


def _check_replaceable(path: Path) -> None:
    """Refuse, before hours of training, to save over anything but an older detector."""
    if path.is_dir() or (path.exists() and path.stat().st_size):
        try:
            eegkit.load(path)
        except (ValueError, OSError):
            raise FileExistsError(
                f"{path} exists and is not a detector. Give -o a name such as rats.eegkit."
            ) from None


def _each(items: Sequence[Any], work: Callable[[Any], object], quiet: bool = False) -> list[str]:
    """Work through files or data sets, going on past those that fail, which are returned."""
    failed = []
    for item in items:
        try:
            outcome = work(item)
            if not quiet:
                print(f"{item}: {outcome}", flush=True)
        except Exception as error:
            text = _describe(error)
            _say("error", text if Path(item).name in text else f"{item}: {text}")
            failed.append(str(item))
    return failed


def _summarise(summary: str, failed: list[str]) -> int:
    print(f"{summary}; {len(failed)} failed: {', '.join(failed)}" if failed else f"{summary}.")
    return 1 if failed else 0


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _describe(error: Exception) -> str:
    if os.environ.get("EEGKIT_DEBUG"):
        raise error
    if isinstance(error, ValueError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}. Try eegkit doctor; EEGKIT_DEBUG=1 shows a traceback."


def _say(kind: str, message: object) -> None:
    """One line on the error stream, with the options that stand for any Python arguments in it."""
    text = " ".join(str(message).split())
    arguments = rf"\b({'|'.join(_READING)}|recording|channels)(?:=|_channels)"
    if names := dict.fromkeys(re.findall(arguments, text)):
        text += f" (Here: {', '.join(map(_flag, names))}.)"
    print(f"eegkit: {kind}: {text}", file=sys.stderr, flush=True)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"eegkit: error: {message}. See {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="eegkit", description=eegkit.__doc__)
    parser.add_argument("--version", action="version", version=f"eegkit {eegkit.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(run: Callable[[Options], int], *shared: str) -> Callable[..., Any]:
        own = commands.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        own.set_defaults(run=run)
        reading = own.add_argument_group("reading files")
        for name in shared:
            reading.add_argument(_flag(name), **_READING[name])
        return own.add_argument

    files = {"nargs": "+", "type": _path, "metavar": "RECORDING", "help": "a file or a folder"}
    add = command(lab)
    add("folder", nargs="?", type=_path, default="course", metavar="FOLDER", help="default: course")
    add("--solutions", action="store_true", help="keep the exercises' solutions")
    add("--no-open", action="store_true", help="only copy")
    add("--lessons", type=_path, metavar="FOLDER", help="your own lessons, in place of the kit's")
    add = command(train, *_READING)
    add("recordings", **files)
    add("--detector", default="reservoir", metavar="NAME", help="default: reservoir")
    add("--preset", metavar="NAME", help="such as absence (the reservoir's default) or limbic")
    add("--channels", type=_names, metavar="A,B", help="default: all that the recordings share")
    add("-o", "--output", type=_path, required=True, metavar="MODEL", help="the file to write")
    add = command(detect, *_SIGNAL, "rename")
    add("model", type=_path, metavar="MODEL", help="a file from eegkit train")
    add("recordings", **files)
    add("-o", "--output", type=_path, required=True, metavar="FOLDER", help="where to write")
    add = command(score, *_SIGNAL, "events", "seizure_labels")
    add("reference", type=_path, metavar="REFERENCE", help="an event file, or a marked recording")
    add("detected", type=_path, metavar="DETECTED", help="an event file, as from eegkit detect")
    add("--rules", default="overlap", metavar="NAME", help="overlap, szcore, strict or relaxed")
    add("--duration", type=float, metavar="S", help="the recording's length, if no file states it")
    add("--recording", metavar="NAME", help="which one, if REFERENCE lists several recordings")
    add("--json", action="store_true", help="print JSON")
    add = command(fetch)
    add("datasets", nargs="*", metavar="DATASET", help="default: all those under 100 MB")
    add("--list", action="store_true", help="only list the data sets")
    command(doctor)
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


_READING: dict[str, dict[str, Any]] = {
    "sfreq": {"type": float, "metavar": "HZ", "help": "the sampling rate, if a file lacks it"},
    "unit": {"help": "V, mV or uV, if a file lacks it"},
    "layout": {"help": "columns, rows or sequence: how a bare table holds its channels"},
    "variable": {"metavar": "NAME", "help": "the array to read from a .mat file"},
    "events": {"type": _path, "metavar": "FILE", "help": "default: those in or beside each file"},
    "seizure_labels": {"type": _names, "metavar": "A,B", "help": "your own labels for a seizure"},
    "rename": {"nargs": 2, "action": "append", "metavar": ("OLD", "NEW"), "help": "a channel"},
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. An error is one line, with no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow code page may lack µ, or a file's name
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options = parser.parse_args(argv)
    if "run" not in options:
        parser.print_help()
        return 0
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            return options.run(options)
        except KeyboardInterrupt:
            _say("error", "interrupted.")
            return 130
        except Exception as error:
            _say("error", _describe(error))
            return 1
