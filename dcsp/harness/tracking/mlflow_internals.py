"""All that we need of MLflow and that it has no public means for.

MLflow's active run belongs to one thread, and MLFLOW_RUN_ID serves only the first thread that asks
for it. Components run in several, some of their own making, so `mlflow.start_run` cannot reach
them all. Nor can calls such as `mlflow.log_metric` be turned off while the store is down.

Should an upgrade remove what is replaced here, runs still work, and only a plugin's own calls go
astray. tests/harness/test_library_internals.py shows that.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def default_run(run: Any) -> Iterator[None]:
    """In every thread without an active run, let calls such as `mlflow.log_metric` go to `run`."""
    import mlflow

    with _replaced("_get_or_start_run", lambda: mlflow.active_run() or run):
        yield


@contextmanager
def calls_dropped() -> Iterator[None]:
    """Let calls such as `mlflow.log_metric` return at once, without reaching for any store."""
    with _replaced("MlflowClient", _Inert()), default_run(_Inert()):
        yield


class _Inert:
    """Stands in for a client, a run or any part of them: it takes every call, and holds nothing."""

    token = None  # as a page of search results it is the last, or MLflow would page for ever

    def __getattr__(self, name: str) -> "_Inert":
        if name.startswith("__"):  # Python probes for its protocols by such names
            raise AttributeError(name)
        return self

    def __call__(self, *arguments: Any, **keywords: Any) -> "_Inert":
        return self

    def __getitem__(self, key: Any) -> "_Inert":
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter(())

    def __len__(self) -> int:
        return 0

    def __bool__(self) -> bool:
        return True  # a run that was asked for counts as found


@contextmanager
def _replaced(name: str, replacement: Any) -> Iterator[None]:
    """Swap a global of the module in which MLflow defines `mlflow.log_metric` and its like."""
    from mlflow.tracking import fluent

    original = getattr(fluent, name, None)
    setattr(fluent, name, replacement)
    try:
        yield
    finally:
        setattr(fluent, name, original)
