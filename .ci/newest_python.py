"""Print the path of the newest installed Python that pyproject.toml allows."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.specifiers import SpecifierSet
from packaging.version import InvalidVersion, Version

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def candidates():
    """This Python, those on the PATH, and pyenv's, whose shims start only the chosen version."""
    yield Path(sys.executable).resolve()
    for folder in os.get_exec_path():
        for path in Path(folder).glob("python3*"):
            if re.fullmatch(r"python3(\.\d+)?", path.name) and path.parent.name != "shims":
                yield path
    if shutil.which("pyenv"):
        root = subprocess.check_output(["pyenv", "root"], text=True).strip()
        yield from Path(root).glob("versions/3*/bin/python3")


def version_of(python):
    """None if it does not start, or cannot make a virtual environment."""
    script = "import ensurepip, platform; print(platform.python_version())"
    try:
        answer = subprocess.run([python, "-c", script], capture_output=True, text=True)
        return Version(answer.stdout)
    except (OSError, InvalidVersion):
        return None


def main():
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    allowed = SpecifierSet(project["requires-python"], prereleases=False)
    versions = {python: version_of(python) for python in candidates()}
    usable = [python for python, version in versions.items() if version and version in allowed]
    if not usable:
        sys.exit(f"found no Python {allowed} that can make a virtual environment")
    print(max(usable, key=versions.get))


if __name__ == "__main__":
    main()
