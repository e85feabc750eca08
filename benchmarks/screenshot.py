"""The README's picture of a plan: the top of the van depot's page, as a browser shows it."""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

import dcsp

ROOT = Path(__file__).parents[1]
WIDTH = 1100  # pixels
HEIGHT = 850
COLOURS = 128  # a palette keeps the file small
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--headless",
    "--hide-scrollbars",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
)


def photograph(browser, page, path):
    command = [
        browser,
        *_FLAGS,
        f"--user-data-dir={page.parent / 'profile'}",
        f"--window-size={WIDTH},{2 * HEIGHT}",
        f"--screenshot={path}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium does not start as root without it
    subprocess.run([*command, page.as_uri()], check=True, capture_output=True, timeout=120)


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.screenshot", description=__doc__)
    parser.add_argument("--browser", help="Chromium or Chrome; by default, the one on the PATH")
    given = parser.parse_args().browser
    browser = next(filter(None, map(shutil.which, [given] if given else _BROWSERS)), None)
    if browser is None:
        parser.error("Chromium or Chrome was not found; name its program with --browser")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Time for a proof, so that the verdict does not depend on the machine's speed.
        dcsp.plan(depot=ROOT / "examples/vans/depot.toml", out=folder, time_limit=300)
        photograph(browser, folder / "plan.html", folder / "page.png")
        with Image.open(folder / "page.png") as page:
            top = page.convert("RGB").crop((0, 0, WIDTH, HEIGHT))
    top.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(ROOT / "docs/plan.png", optimize=True)


if __name__ == "__main__":
    main()
