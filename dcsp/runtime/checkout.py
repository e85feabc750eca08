"""In a checkout, `dcsp.components` and `dcsp.conf` lie beside the package, and not in it.

An installation puts them in their place. But Python prefers the working folder to an installation,
so from a checkout's root it imports a package that would lack them.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_BESIDE = ("dcsp.components", "dcsp.conf")


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(_ROOT)]) if name in _BESIDE else None


def complete_package() -> None:
    """Let a checkout's package use the two folders beside it, however dcsp is installed."""
    is_checkout = not (_ROOT / "dcsp" / "conf").is_dir()
    if is_checkout and _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
