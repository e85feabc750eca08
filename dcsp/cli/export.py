"""`dcsp export`: an instance's model as an MPS or LP file."""

import argparse
from pathlib import Path

from dcsp.errors import require
from dcsp.harness.config.loader import checked, opened
from dcsp.harness.config.spec import SolverSpec
from dcsp.harness.export import export
from dcsp.harness.sweep.single import configure


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="dcsp export",
        description="Write model (2) as printed or, with solver=exact, the flow model.",
    )
    parser.add_argument("overrides", nargs="*", help="as for `dcsp run`, such as instance=b200")
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="*.mps or *.lp")
    args = parser.parse_intermixed_args(argv)
    require(args.out.suffix in (".mps", ".lp"), f"--out: {args.out} must end in .mps or .lp")
    overrides = checked(args.overrides)
    with opened(overrides) as hydra:
        _, spec = configure(hydra, overrides)
    kind, model = export(spec, args.out)
    rows, variables = model.matrix.shape
    assert isinstance(spec, SolverSpec)
    case = f"{spec.instance.name} {spec.params['price']}"
    print(f"{args.out}: {kind} of {case}, with {variables:,} variables and {rows:,} rows")
    return 0
