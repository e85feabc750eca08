"""A run gives a solver's result, or a policy's playback."""

from pathlib import Path

from dcsp.problem.result import Result
from dcsp.simulation.playback import Playback
from dcsp.simulation.stored import holds_playback, load_playback, write_playback
from dcsp.storage import results

AnyResult = Result | Playback


def write_result(result: AnyResult, folder: str | Path) -> None:
    """Write a run's files, but for its plots. A folder that has result.json is complete."""
    if isinstance(result, Playback):
        write_playback(result, folder)
    else:
        results.write_result(result, folder)


def load_any(folder: str | Path) -> AnyResult:
    return load_playback(folder) if holds_playback(folder) else results.load_result(folder)
