"""A stored run, solved again: the overrides that give it, and how the two results compare."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import OmegaConf

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.hydra_internals import HydraApp
from dcsp.harness.config.loader import checked, literal
from dcsp.harness.results import AnyResult, load_any
from dcsp.harness.sweep.single import configure
from dcsp.harness.tracking import store
from dcsp.harness.tracking.record import Record
from dcsp.simulation.playback import Playback
from dcsp.storage.documents import reading

_TOLERANCE = 1e-7  # relative; what the run's own books allow a bound over a schedule
_ORIGIN = re.compile(r"dcsp\.(code|machine|source\.\w+|helpers\.\w+|version\..+)")
_OF_THE_INSTANCE = ("instance", "price", "rule")  # the slots that its stored copy answers for


class Stored(NamedTuple):
    """`uri` is the store that the new run goes to, if the user named one."""

    folder: Path
    record: Record
    result: AnyResult
    uri: str | None


def fetch(run: str, uri: str | None, scratch: Path) -> Stored:
    """A run by its folder, or by its id, whose files are then put in `scratch`."""
    folder = Path(run)
    if not folder.is_dir():
        require(re.fullmatch(r"[0-9a-f]{32}", run), f"{run}: is no folder, and no MLflow run's id")
        with store.reading(uri) as client:
            ids = list(store.experiments(client).values())
            found = client.search_runs(ids, f"attributes.run_id = '{run}'")
            require(found, f"{store.resolve_uri(uri)} has no run {run}; see --tracking-uri")
            folder = Path(client.download_artifacts(run, "", str(scratch)))
    inside = sorted(path.parent.name for path in folder.glob("*/run.json"))
    hint = f"name one of the runs in it, such as {inside[0]}" if inside else "no run ended there"
    require((folder / "run.json").is_file(), f"{run}: holds no run.json; {hint}")
    require((folder / "result.json").is_file(), f"{run}: the run failed, and has no bounds")
    result = load_any(folder)
    require(result.status != "unfinished", f"{run}: the run did not finish, and has no bounds")
    return Stored(folder, Record.load(folder), result, uri)


def overrides_for(stored: Stored, hydra: HydraApp) -> list[str]:
    """Every stored setting, so that a default that has changed since does not count.

    If the instance no longer comes out the same, its stored copy is solved.
    """
    with reading(stored.folder / "config.yaml"):
        config: Any = OmegaConf.to_container(OmegaConf.load(stored.folder / "config.yaml"))
    config |= {"tracking.experiment": stored.record.experiment, "tracking.uri": stored.uri}
    if isinstance(stored.result, Playback):
        overrides = _overrides(config)
        is_same = (
            configure(hydra, overrides)[1].fingerprint == stored.record.tags["dcsp.fingerprint"]
        )
        require(
            is_same, "the scenario is no longer the one that was played: its files or code changed"
        )
        return overrides
    fingerprint = stored.result.instance.fingerprint
    try:
        overrides = _overrides(config)
        if configure(hydra, overrides)[1].fingerprint == fingerprint:
            return overrides
    except InputError:
        pass  # a mistake that is not the instance's shows again when the run starts
    config = {key: config[key] for key in config if key.split(".")[0] not in _OF_THE_INSTANCE}
    copy = {"instance": "file", "instance.path": str(stored.folder / "instance.json")}
    return _overrides(config | copy)


def compare(stored: Stored, new: AnyResult, tags: Mapping[str, str]) -> tuple[str, bool]:
    """The two runs side by side with a verdict, and whether both can be right."""
    old, theirs = stored.result, stored.record.tags
    rows = [("", "stored", "now"), ("status", old.status, new.status)]
    for label, key, form in (
        ("lower bound", "lower_bound", ".4f"),
        ("upper bound", "objective", ".4f"),
        ("iterations", "iterations", "d"),
        ("stop", "stop_reason", ""),
    ):
        values = (getattr(result, key) for result in (old, new))
        one, other = ("-" if value is None else format(value, form) for value in values)
        rows.append((label, one, other))
    lines = [f"{label:<12} {one:>14} {other:>14}" for label, one, other in rows]
    changed = [tag for tag in tags if _ORIGIN.fullmatch(tag) and theirs.get(tag) != tags[tag]]
    if changed:
        lines.append(f"{'changed':<12} {', '.join(tag.removeprefix('dcsp.') for tag in changed)}")
    consistent = not (_refutes(old, new) or _refutes(new, old))
    return "\n".join([*lines, "", _verdict(old, new, consistent)]), consistent


def _overrides(config: dict[str, Any]) -> list[str]:
    slots = [slot for slot in catalog.groups() if slot in config and slot not in catalog.OVERLAYS]
    settings = [key for key in config if "." in key or key in ("objective", "seed", "threads")]
    return [
        *checked(
            [f"{'' if slot in catalog.defaults() else '+'}{slot}={config[slot]}" for slot in slots]
        ),
        *(f"++{key}={literal(config[key])}" for key in settings),
    ]


def _refutes(one: AnyResult, other: AnyResult) -> bool:
    """Whether one's schedule is cheaper than the other has proven possible."""
    if one.objective is None:
        return False
    floor = math.inf if other.status == "infeasible" else other.lower_bound
    return floor is not None and floor > one.objective and not _same(floor, one.objective)


def _same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=_TOLERANCE, abs_tol=1e-9)


def _verdict(old: AnyResult, new: AnyResult, consistent: bool) -> str:
    if not consistent:
        return "The bounds contradict each other: one run's schedule beats the other's lower bound."
    if _same(old.lower_bound, new.lower_bound) and _same(old.objective, new.objective):
        return "The bounds agree."
    text = "The bounds differ, but both can be right."
    if {"time_limit", "interrupted"} & {old.stop_reason, new.stop_reason}:
        text += " A run that the clock ends gets as far as the machine lets it."
    return text
