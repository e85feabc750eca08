"""Installations that are read-only, or that have a checkout in Python's way."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

WHERE = """
import dcsp.components.solver, dcsp.conf
for module in (dcsp, dcsp.components, dcsp.conf):
    print(module.__path__[0])
"""


def python(code, folder, *flags, **variables):
    done = subprocess.run(
        [sys.executable, *flags, "-c", code],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def copy(source, target):
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with a checkout named dcsp, and with `site`, where pip has installed a copy."""
    home = tmp_path_factory.mktemp("home").resolve()
    for name in ("dcsp", "components", "conf"):
        copy(ROOT / name, home / "dcsp" / name)
    for file in ROOT.glob("*.py"):
        shutil.copy(file, home / "dcsp")
    copy(ROOT / "dcsp", home / "site/dcsp")
    for name in ("components", "conf"):
        copy(ROOT / name, home / "site/dcsp" / name)
    return home


def folders(home, start_in, **variables):
    """Where the package and its two parts come from, with no installation but by `variables`."""
    lines = python(WHERE, start_in, "-S", **variables).stdout.splitlines()
    return [os.path.relpath(line, home).replace(os.sep, "/") for line in lines]


def test_a_checkout_is_complete_without_an_editable_installation(home):
    found = folders(home, home / "dcsp", PYTHONPATH=str(home / "site"))
    assert found == ["dcsp/dcsp", "dcsp/components", "dcsp/conf"]


def test_dcsp_is_imported_from_the_folder_above_a_checkout_of_its_name(home):
    assert folders(home, home, PYTHONPATH="") == ["dcsp/dcsp", "dcsp/components", "dcsp/conf"]


def test_there_an_installed_copy_still_comes_first(home):
    found = folders(home, home, PYTHONPATH=str(home / "site"))
    assert found == ["site/dcsp", "site/dcsp/components", "site/dcsp/conf"]


@pytest.mark.skipif(sys.platform != "linux", reason="knows where Linux has the user's cache")
def test_loops_compile_where_no_cache_is_writable(home):
    # Files stand where the folders would be, since permissions do not stop root.
    blocked = home / "site/dcsp/flow/__pycache__"
    shutil.rmtree(blocked, ignore_errors=True)
    blocked.touch()
    code = """
import dcsp.flow.kernels, dcsp.flow.shortest
from dcsp.runtime import compiling

with compiling.announced():
    dcsp.flow.kernels._copy.compile("(i8[::1], i8[::1])")
"""
    done = python(code, home / "site", XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR="")
    assert "set NUMBA_CACHE_DIR" in done.stderr
