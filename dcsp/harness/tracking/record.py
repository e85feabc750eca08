"""What MLflow is told of a run, kept beside its files so that it can be told later."""

import os
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from dcsp.harness.config.spec import Spec
from dcsp.harness.provenance import origin
from dcsp.harness.tracking import store
from dcsp.storage.documents import read_document, reading, write_document

UNLOGGED = ".unlogged"  # marks the folder of a run that the store has not got


def now() -> int:
    """The time as MLflow counts it, in milliseconds."""
    return int(time.time() * 1000)


@dataclass
class Record:
    """`state` is MLflow's: RUNNING, FINISHED, FAILED or KILLED.

    `files` are those of the run's folder that are its own; older records do not list them.
    """

    name: str
    store: str
    experiment: str
    params: dict[str, str]
    tags: dict[str, str]
    state: str = "RUNNING"
    started: int = field(default_factory=now)
    ended: int | None = None
    files: list[str] | None = None

    @property
    def key(self) -> str:
        return self.tags["dcsp.key"]

    def store_from(self, folder: Path) -> str | None:
        """Its store, now that the run lies in this folder. None if a move has parted the two."""
        database, former = store.database(self.store), self.tags["dcsp.folder"]
        if not database or not database.is_absolute() or Path(former) == folder.absolute():
            return store.resolve_uri(self.store)
        try:
            alongside = (folder / os.path.relpath(database, Path(former).resolve())).resolve()
        except ValueError:  # on Windows, another drive
            alongside = database
        return next((store.sqlite_uri(db) for db in (alongside, database) if db.is_file()), None)

    def save(self, folder: Path) -> None:
        document = asdict(self)
        if self.files is None:
            del document["files"]
        write_document(folder / "run.json", document)

    @classmethod
    def load(cls, folder: Path) -> "Record":
        document = read_document(folder / "run.json")
        document.setdefault("files", None)
        with reading(folder / "run.json"):
            return cls(**{item.name: document[item.name] for item in fields(cls)})


def new_record(spec: Spec, threads: int, folder: Path, tags: Mapping[str, str]) -> Record:
    """The record of a run that starts now. `tags` say what started it."""
    return Record(
        name=spec.name_among(tags.get("dcsp.varied", "").split()),
        store=store.resolve_uri(spec.settings.tracking.uri),
        experiment=spec.settings.tracking.experiment,
        params=spec.logged_params(threads),
        tags={
            "dcsp.format": str(spec.format),
            "dcsp.id": uuid.uuid4().hex,
            "dcsp.key": spec.key(threads),
            "dcsp.fingerprint": spec.fingerprint,
            "dcsp.sweep": "",
            "dcsp.preset": spec.preset,
            "dcsp.folder": str(folder),
            "dcsp.pid": str(os.getpid()),
            **origin(),
            **spec.code,
            **tags,
        },
    )


def unlogged(root: Path) -> Iterator[tuple[Path, Record]]:
    """The runs under a folder that are waiting to be logged."""
    for marker in sorted(root.rglob(UNLOGGED)):
        yield marker.parent, Record.load(marker.parent)
