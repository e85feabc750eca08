"""`dcsp report`: one page of tables and figures from the MLflow store."""

import argparse
from pathlib import Path

from dcsp.errors import require
from dcsp.harness.tracking import store


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp report",
        description="Write index.html, with tables (CSV, LaTeX) and figures (PNG, PDF).",
    )
    parser.add_argument(
        "--tracking-uri", metavar="U", help=f"default: MLFLOW_TRACKING_URI, or {store.DEFAULT_URI}"
    )
    parser.add_argument("--experiment", metavar="E", help="an MLflow experiment; default: all")
    parser.add_argument("--out", metavar="DIR", type=Path, help="default: report, in runs")
    options = parser.parse_args(argv)
    out = options.out or store.runs_folder(store.resolve_uri(options.tracking_uri)) / "report"
    require(not out.is_file(), f"--out: {out} is a file; name a folder")
    with store.reading(options.tracking_uri) as client:
        from dcsp.report.page import write_report  # takes seconds, and MLflow is configured by now

        page = write_report(client, out, options.experiment, announce=print)
    print(f"Open {page}")
    return 0
