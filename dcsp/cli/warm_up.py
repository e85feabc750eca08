"""For `make run`: compile every loop now, so that no later run or plan has to."""

import importlib

from dcsp.energy.warm_up import compile_energy
from dcsp.flow.warm_up import compile_routing
from dcsp.runtime import compiling
from dcsp.simulation.lookahead.warm_up import compile_paths


def main() -> None:
    with compiling.announced():
        compile_routing()
        compile_energy()
        compile_paths()
        importlib.import_module("dcsp.sovlr.subproblems.priced")  # which compiles its loops


if __name__ == "__main__":
    main()
