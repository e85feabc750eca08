"""Hands `import dcsp` on to the real package, if this checkout is itself named dcsp.

From the folder above, Python would otherwise take the checkout for an empty namespace package, and
never ask an editable installation.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def _hand_on() -> None:
    checkout = Path(__file__).resolve().parent
    others = [entry for entry in sys.path if Path(entry, "dcsp").resolve() != checkout]
    spec = PathFinder.find_spec("dcsp", [*others, str(checkout)])  # an installed copy comes first
    package = module_from_spec(spec)
    sys.modules["dcsp"] = package
    spec.loader.exec_module(package)


if __name__ == "dcsp":
    _hand_on()
