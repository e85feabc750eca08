"""Runs that the store did not get: they wait on disk, and are logged later."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dcsp.errors import InputError
from dcsp.harness.results import load_any
from dcsp.harness.tracking import credentials, store
from dcsp.harness.tracking.record import Record
from dcsp.harness.tracking.tracker import Tracker

log = logging.getLogger(__name__)


@contextmanager
def tolerating(uri: str) -> Iterator[None]:
    """A store that is down costs a warning, and no work."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        log.debug("the store failed\n%s", credentials.redact(traceback.format_exc()))
        log.warning(
            "warning: the store at %s is not available (%s). Results stay on disk; "
            "`dcsp log` adds them later",
            uri,
            store.cause(error),
        )


def log_later(tracker: Tracker, folder: Path, record: Record) -> None:
    """Log a run from its folder."""
    solved = record.tags["dcsp.status"] != "failed"
    tracker.catch_up(record, load_any(folder) if solved else None, folder)
