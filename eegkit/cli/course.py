"""The commands for learning and teaching."""

from typing import Any

from eegkit.cli.messages import counted, each, summarise
from eegkit.cli.options import Options, as_path, command


def declare(commands: Any) -> None:
    add = command(commands, lab)
    add(
        "folder",
        nargs="?",
        type=as_path,
        default="course",
        metavar="FOLDER",
        help="default: course",
    )
    add("--solutions", action="store_true", help="keep the exercises' solutions")
    add("--no-open", action="store_true", help="only copy")
    add("--lessons", type=as_path, metavar="FOLDER", help="your own lessons, in place of the kit's")
    add = command(commands, fetch)
    add("datasets", nargs="*", metavar="DATASET", help="default: all those under 100 MB")
    add("--list", action="store_true", help="only list the data sets")
    command(commands, doctor)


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


def fetch(options: Options) -> int:
    """Download data sets into the cache, for use with no network."""
    from eegkit.data import datasets, manifest

    if options.list:
        for row in datasets.catalogue().itertuples():
            print(f"{row.name:14} {row.size:>8}  cached: {row.cached:6} {row.description}")
        return 0
    sizes = {name: sum(f.size for f in manifest.all_files(name)) for name in manifest.entries()}
    names = options.datasets or [name for name, size in sizes.items() if size < 100e6]
    failed = each(names, datasets.fetch, quiet=True)
    return summarise(f"{counted(len(names) - len(failed), 'data set')} ready", failed)


def doctor(options: Options) -> int:
    """Say what is installed, what is wrong, and how to fix it."""
    from eegkit.course.doctor import examine

    return 1 if examine() else 0
