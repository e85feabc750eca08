"""The last lines of a run or a sweep: where its files are, and what to type next."""

import os
import shlex
import subprocess
from pathlib import Path

from dcsp.harness.config.settings import Tracking
from dcsp.harness.tracking import store, view


def command(*words: str) -> str:
    """A command line, quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def where_next(folder: Path | None, tracking: Tracking, logged: bool, page: str = "") -> str:
    """`page` is that of a sweep's view in MLflow."""
    uri, lines = store.resolve_uri(tracking.uri), []
    if folder:
        lines.append(("files", _short(folder)))
    if not logged:
        retry = command("dcsp", "log", _short(folder or Path("runs")))
        lines.append(("not logged", f"when the store is back: {retry}"))
    else:
        options = ["--tracking-uri", uri] if tracking.uri else []
        if tracking.experiment != "dcsp":
            options += ["--experiment", tracking.experiment]
        if uri.startswith("http"):
            lines.append(("compare", view.address(uri, page)))
        else:
            lines.append(("compare", command("dcsp", "ui", *options)))
            lines += [("this sweep", view.address(uri, page))] if page else []
        out = _short(store.runs_folder(uri) / "report")
        lines.append(("report", command("dcsp", "report", *options, "--out", out)))
    return "\n".join(f"{label:<12} {text}" for label, text in lines)


def _short(folder: Path) -> str:
    inside = folder.resolve().is_relative_to(Path.cwd())
    return os.path.relpath(folder) if inside else str(folder)
