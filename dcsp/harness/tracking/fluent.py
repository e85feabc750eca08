"""Where a plugin's own calls, such as `mlflow.log_metric`, go: to the run that it is part of."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dcsp.harness.tracking import mlflow_internals, store


@contextmanager
def redirected(uri: str, run: Any | None) -> Iterator[None]:
    """`run` is MLflow's. Without one the store is down, and such calls do nothing."""
    store.configure()
    import mlflow

    target = store.connection_uri(uri)
    with ExitStack() as stack:
        # The environment serves subprocesses, and `mlflow.start_run`.
        for name in ("MLFLOW_TRACKING_URI", "MLFLOW_RUN_ID"):
            stack.callback(_set_variable, name, os.environ.get(name))
        _set_variable("MLFLOW_TRACKING_URI", target)
        _set_variable("MLFLOW_RUN_ID", run and run.info.run_id)
        if (chosen := mlflow.get_tracking_uri()) != target:  # by the program that called us
            mlflow.set_tracking_uri(target)
            stack.callback(mlflow.set_tracking_uri, chosen)
        if run:
            stack.enter_context(mlflow_internals.default_run(run))
        else:
            stack.enter_context(mlflow_internals.calls_dropped())
        yield


def _set_variable(name: str, value: str | None) -> None:
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
