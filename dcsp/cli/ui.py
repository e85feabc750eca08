"""`dcsp ui`: MLflow's UI on the runs."""

import argparse
import os
import socket
import subprocess
import sys

from dcsp.errors import InputError
from dcsp.harness.tracking import store

_HOST = "127.0.0.1"


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="dcsp ui", description="Serve MLflow's UI on loopback.")
    parser.add_argument("--tracking-uri", metavar="U", help="by default, where `dcsp run` logs")
    parser.add_argument("--port", type=int, default=5000, help="(default: %(default)s)")
    args = parser.parse_args(argv)

    uri = store.resolve_uri(args.tracking_uri)
    if uri.startswith("http"):
        print(f"The runs are on a server, which has its own UI: {store.public(uri)}")
        return 0
    try:
        socket.create_server((_HOST, args.port)).close()
    except (OSError, OverflowError):
        raise InputError(f"port {args.port} is not free: choose another with --port") from None
    newest = store.client(uri).search_experiments(max_results=1, order_by=["creation_time DESC"])
    page = "".join(f"/#/experiments/{experiment.experiment_id}/runs" for experiment in newest)
    print(f"Open http://{_HOST}:{args.port}{page} in a few seconds. Ctrl-C stops it.", flush=True)

    # MLflow's background jobs are for language models, and take a gigabyte.
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", uri]
    command += ["--host", _HOST, "--port", str(args.port), "--workers", "1"]
    command += ["--uvicorn-opts", "--log-level warning"]
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that a signal to this process reaches the server
    return subprocess.call(command)
