"""Runs that the store did not get: they wait on disk, and are logged later."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dcsp.errors import InputError
from dcsp.harness.tracking import store
from dcsp.harness.tracking.record import Record
from dcsp.harness.tracking.tracker import Tracker
from dcsp.storage.results import load_result

log = logging.getLogger(__name__)


@contextmanager
def tolerating(uri: str) -> Iterator[None]:
    """A store that is down costs a warning, and no work."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        log.debug("the store failed", exc_info=True)
        log.warning(
            "warning: the store at %s is not available (%s). Results stay on disk; "
            "`dcsp log` adds them later",
            store.public(uri),
            cause(error),
        )


def log_later(tracker: Tracker, folder: Path, record: Record) -> None:
    """Log a run from its folder."""
    solved = record.tags["dcsp.status"] != "failed"
    tracker.catch_up(record, load_result(folder) if solved else None, folder)


def cause(error: BaseException) -> str:
    """The innermost error, which is the one that a reader can act on."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return (str(error).strip() or repr(error)).splitlines()[0][:200]
