"""Which files of a folder are a run's, where the user has chosen the folder."""

import time
from pathlib import Path

from dcsp.harness.results import AnyResult
from dcsp.harness.tracking.record import UNLOGGED
from dcsp.simulation import stored
from dcsp.simulation.playback import Playback

_ALWAYS = ("config.yaml", "run.json", "run.log")
_SOLVED = (
    *("result.json", "instance.json", "schedule.csv", "trace.csv"),
    *("convergence.png", "gantt.png"),
)
_PLAYED = (*stored.FILES, "power.png")
_ANY = (*_ALWAYS, *_SOLVED, *_PLAYED, "multipliers.csv", "error.txt")


def safe_folder(folder: Path) -> Path:
    """The folder, or a new one inside it if a run's files would replace others.

    Those of an earlier run may be replaced, once the store has them.
    """
    taken = any(_has_content(folder / name) for name in _ANY)
    if (taken and not _holds_a_run(folder)) or (folder / UNLOGGED).exists():
        return folder / f"run-{time.strftime('%Y-%m-%d-%H-%M-%S')}-{time.time_ns() % 10**6:06}"
    return folder


def is_new(folder: Path) -> bool:
    """Whether all that appears in it will be the run's, such as a file that a plugin writes."""
    others = (path for path in folder.iterdir() if path.name[0] != "." and path.suffix != ".log")
    return not any(others) and not folder.samefile(".")


def own_files(folder: Path, result: AnyResult | None, *, everything: bool = False) -> list[str]:
    names = [*_ALWAYS, "error.txt"]
    if isinstance(result, Playback):
        names += _PLAYED
    elif result:
        names += [*_SOLVED, *(f"{table}.csv" for table in result.tables)]
    if everything:
        names += [path.name for path in folder.iterdir() if path.name[0] != "."]
    return sorted({name for name in names if name == "run.json" or (folder / name).is_file()})


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0  # Hydra opens an empty log before we look


def _holds_a_run(folder: Path) -> bool:
    config = folder / "config.yaml"
    return config.is_file() and b"\nstop.time_limit: " in config.read_bytes()
