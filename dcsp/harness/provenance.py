"""What made a run: the code, the packages and the machine."""

import ast
import hashlib
import os
import platform
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata, resources
from importlib.util import resolve_name
from pathlib import Path

import psutil

_LIBRARY = Path(str(resources.files("dcsp")))
# These show results, or read files that the instance's fingerprint answers for. A component
# has a digest of its own, so that adding one leaves the runs of the others as they were.
_NO_BEARING = {
    *("cli", "components", "conf", "depot", "known"),
    *("plots", "readers", "report", "testing"),
}
_PACKAGES = (
    *("dcsp-sovlr", "gurobipy", "highspy", "hydra-core"),
    *("numba", "numpy", "ortools", "scipy"),
)


@cache
def origin() -> dict[str, str]:
    """The tags that all runs of this process share. A later edit does not change its code."""
    tags = {
        "dcsp.code": _library_digest(),
        "dcsp.host": platform.node(),
        "dcsp.machine": f"{platform.platform()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "dcsp.version.python": platform.python_version(),
    }
    if commit := _commit():
        tags |= {"dcsp.commit": commit, "mlflow.source.git.commit": commit.removesuffix("-dirty")}
    plugins = (
        entry.dist.name for entry in metadata.entry_points(group="dcsp.plugins") if entry.dist
    )
    for package in (*_PACKAGES, *plugins):
        with suppress(metadata.PackageNotFoundError):
            tags[f"dcsp.version.{package}"] = metadata.version(package)
    return tags


def code_tags(components: Mapping[str, object]) -> dict[str, str]:
    """Digests of the library, of each slot's class, and of the helpers that the class imports."""
    tags = {"dcsp.code": origin()["dcsp.code"]}
    for slot, component in components.items():
        parts = component if isinstance(component, list) else [component]  # rules can be several
        modules = [cls.__module__ for part in parts for cls in type(part).__mro__]
        modules = [name for name in modules if name not in ("builtins", "typing", "abc")]
        tags[f"dcsp.source.{slot}"] = _digest(filter(None, map(_file, modules)))
        if helpers := _helpers(modules):
            tags[f"dcsp.helpers.{slot}"] = _digest(helpers)
    return tags


def same_code(ours: Mapping[str, str], theirs: Mapping[str, str]) -> bool:
    """Whether a stored run's tags show the code of `code_tags`."""
    return all(theirs.get(tag) == digest for tag, digest in ours.items())


def _library_digest() -> str:
    files = {path.relative_to(_LIBRARY).parts: path for path in _LIBRARY.rglob("*.py")}
    return _digest(files[parts] for parts in sorted(files) if parts[0] not in _NO_BEARING)


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        with suppress(OSError):  # a compiled class has no source
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _helpers(modules: list[str]) -> list[Path]:
    """The files of their own package that these modules import, directly or not."""
    top = modules[0].partition(".")[0]
    package = "dcsp.components." if top == "dcsp" else f"{top}."
    reached = list(dict.fromkeys(modules))
    for module in reached:
        if module.startswith(package) and (path := _file(module)):
            fresh = {name for name in _imports(module, path) if name.startswith(package)}
            reached += sorted(fresh - set(reached))
    return [path for name in sorted(set(reached) - set(modules)) if (path := _file(name))]


def _imports(module: str, path: Path) -> tuple[str, ...]:
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    try:
        return _imports_in(path.read_bytes(), package)
    except OSError:
        return ()


@lru_cache(maxsize=1000)
def _imports_in(source: bytes, package: str) -> tuple[str, ...]:
    """What the source imports. `from a import b` gives both, since `b` may be a module."""
    names: list[str] = []
    with suppress(SyntaxError, ValueError, ImportError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return tuple(names)


def _file(module: str) -> Path | None:
    """A module's file, also if it has not been imported yet."""
    if file := getattr(sys.modules.get(module), "__file__", None):
        return Path(file)
    parent, _, name = module.rpartition(".")
    files = (Path(home, f"{name}.py") for home in getattr(sys.modules.get(parent), "__path__", ()))
    return next(filter(Path.is_file, files), None)


def _commit() -> str:
    """Of the library's checkout or, if it is installed, of the project that uses it."""
    folder = _LIBRARY.parent if (_LIBRARY.parent / ".git").exists() else Path.cwd()
    describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    with suppress(OSError, subprocess.SubprocessError):
        answer = subprocess.run(describe, cwd=folder, capture_output=True, text=True, timeout=10)
        return answer.stdout.strip()
    return ""
