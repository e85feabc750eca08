"""`dcsp ui`: MLflow's UI on the runs."""

import argparse
import os
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from typing import Any

from dcsp.errors import InputError
from dcsp.harness.tracking import store, view


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="dcsp ui", description="Serve MLflow's UI on loopback.")
    parser.add_argument("--tracking-uri", metavar="U", help="by default, where `dcsp run` logs")
    parser.add_argument("--experiment", metavar="E", help="by default, that of the newest run")
    parser.add_argument("--port", type=int, default=view.PORT, help="(default: %(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    args = parser.parse_args(argv)

    uri = store.resolve_uri(args.tracking_uri)
    if uri.startswith("http"):
        page = ""
        with suppress(InputError), store.reading(uri) as client:  # a browser may still get in
            page = _page(client, args.experiment)
        print(f"The runs are on a server, which has its own UI: {view.address(uri, page)}")
        return 0
    try:
        socket.create_server((view.HOST, args.port)).close()
    except (OSError, OverflowError):
        raise InputError(f"port {args.port} is not free: choose another with --port") from None
    with store.reading(uri) as client:
        address = view.address(uri, _page(client, args.experiment), args.port)
    print(f"Open {address}\nThe server takes a few seconds to start. Ctrl-C stops it.", flush=True)
    if not args.no_browser and _has_screen():
        threading.Thread(target=_browse, args=(address, args.port), daemon=True).start()
    _serve(uri, args.port)
    return 0


def _page(client: Any, name: str | None) -> str:
    ids = list(store.experiments(client, name).values())
    newest = client.search_runs(ids, max_results=1)
    if not newest:
        return ""
    experiment = newest[0].info.experiment_id
    return view.save_view(client, experiment, client.search_runs([experiment]))


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    return bool("BROWSER" in os.environ or (desktop and sys.stdout.isatty()))


def _browse(address: str, port: int) -> None:
    while True:
        with suppress(OSError), socket.create_connection((view.HOST, port)):
            break
        time.sleep(0.2)
    webbrowser.open(address)


def _serve(uri: str, port: int) -> None:
    from mlflow.cli import server

    # MLflow's background jobs are for language models, and take a gigabyte.
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    options = ["--backend-store-uri", store.connection_uri(uri), "--workers", "1"]
    options += ["--host", view.HOST, "--port", str(port), "--uvicorn-opts", "--log-level warning"]
    server.main(options, "mlflow server")
