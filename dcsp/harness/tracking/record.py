"""What MLflow is told of a run, kept beside its files so that it can be told later."""

import os
import platform
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from dcsp.harness.config.spec import Spec
from dcsp.harness.tracking import store
from dcsp.storage.documents import read_document, reading, write_document

UNLOGGED = ".unlogged"  # marks the folder of a run that the store has not got
_PACKAGES = ("dcsp-sovlr", "gurobipy", "highspy", "hydra-core", "numpy", "ortools", "scipy")


def now() -> int:
    """The time as MLflow counts it, in milliseconds."""
    return int(time.time() * 1000)


@dataclass
class Record:
    """`state` is MLflow's: RUNNING, FINISHED, FAILED or KILLED."""

    name: str
    store: str
    experiment: str
    params: dict[str, str]
    tags: dict[str, str]
    state: str = "RUNNING"
    started: int = field(default_factory=now)
    ended: int | None = None

    @property
    def key(self) -> str:
        return self.tags["dcsp.key"]

    def save(self, folder: Path) -> None:
        write_document(folder / "run.json", asdict(self))

    @classmethod
    def load(cls, folder: Path) -> "Record":
        document = read_document(folder / "run.json")
        with reading(folder / "run.json"):
            return cls(**{item.name: document[item.name] for item in fields(cls)})


def new_record(spec: Spec, threads: int, sweep: str, folder: Path) -> Record:
    """The record of a run that starts now."""
    tags = {
        "dcsp.format": "1",
        "dcsp.id": uuid.uuid4().hex,
        "dcsp.key": spec.key(threads),
        "dcsp.fingerprint": spec.instance.fingerprint,
        "dcsp.sweep": sweep,
        "dcsp.preset": spec.preset,
        "dcsp.folder": str(folder),
        "dcsp.pid": str(os.getpid()),
        **_machine(),
        **{f"dcsp.source.{slot}": digest for slot, digest in spec.sources.items()},
    }
    return Record(
        name=spec.name,
        store=store.public(store.resolve_uri(spec.settings.tracking.uri)),
        experiment=spec.settings.tracking.experiment,
        params={key: str(value) for key, value in {**spec.params, "threads": threads}.items()},
        tags=tags,
    )


def unlogged(root: Path) -> Iterator[tuple[Path, Record]]:
    """The runs under a folder that are waiting to be logged."""
    for marker in sorted(root.rglob(UNLOGGED)):
        yield marker.parent, Record.load(marker.parent)


@cache
def _machine() -> dict[str, str]:
    tags = {
        "dcsp.host": platform.node(),
        "dcsp.machine": f"{platform.platform()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "dcsp.version.python": platform.python_version(),
    }
    plugins = (
        entry.dist.name for entry in metadata.entry_points(group="dcsp.plugins") if entry.dist
    )
    for package in (*_PACKAGES, *plugins):
        with suppress(metadata.PackageNotFoundError):
            tags[f"dcsp.version.{package}"] = metadata.version(package)
    return tags
