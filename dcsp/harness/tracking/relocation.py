"""Follow an SQLite store that has moved.

MLflow keeps absolute paths to the artifacts and has no call to change them, so this edits its
tables. Only those paths change.
"""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

_OURS = "SELECT run_uuid FROM tags WHERE key = 'dcsp.key'"


def artifacts_beside(database: Path) -> Path:
    return database.parent / "artifacts"


def follow_move(database: Path) -> None:
    """Point runs and experiments at the artifacts beside the database, if they came along."""
    home = artifacts_beside(database)
    here = home.as_uri()
    with closing(sqlite3.connect(database, timeout=30)) as store, store:
        elsewhere = store.execute(
            "SELECT run_uuid, experiment_id FROM runs "
            "WHERE artifact_uri LIKE 'file:%' AND instr(artifact_uri, ?) != 1",
            [f"{here}/"],
        )
        moved = {run: experiment for run, experiment in elsewhere if (home / run).is_dir()}
        for run in moved:
            store.execute(
                "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?",
                [f"{here}/{run}/artifacts", run],
            )
        candidates = store.execute(
            "SELECT experiment_id, artifact_location FROM experiments "
            "WHERE artifact_location LIKE 'file:%/artifacts' AND artifact_location != ? "
            f"AND experiment_id IN (SELECT experiment_id FROM runs WHERE run_uuid IN ({_OURS}))",
            [here],
        )
        for experiment, location in candidates.fetchall():
            gone = not Path(url2pathname(urlsplit(location).path)).exists()
            if gone or experiment in moved.values():
                store.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                    [here, experiment],
                )
