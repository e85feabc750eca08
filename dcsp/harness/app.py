"""`dcsp run`: Hydra's command line, for one run or a sweep."""

import argparse
import signal
from functools import partial

import hydra as hydra_package

from dcsp.errors import require
from dcsp.harness.config.hydra_internals import HydraApp
from dcsp.harness.config.loader import checked, composed_with_what_fits, is_setting, opened
from dcsp.harness.sweep import signals
from dcsp.harness.sweep.hints import command
from dcsp.harness.sweep.multirun import run_sweep
from dcsp.harness.sweep.single import exit_code, run_single
from dcsp.harness.tracking import credentials

_INFO = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
_OTHER_CONFIGS = "dcsp run reads conf/ and installed plugins only: put your YAML in one of those"
_NOT_OFFERED = {
    **dict.fromkeys(("--config-path", "--config-name", "--config-dir"), _OTHER_CONFIGS),
    **dict.fromkeys(("-cp", "-cn", "-cd"), _OTHER_CONFIGS),
    **dict.fromkeys(("--shell-completion", "-sc"), "`dcsp components` lists the options"),
    "--experimental-rerun": "`dcsp rerun RUN` solves a stored run again",
}


def run_app(argv: list[str]) -> int:
    """Take Hydra's command line, and return the exit code."""
    argv = [credentials.withhold(word) for word in argv]  # Hydra writes its overrides to disk
    for flag in (word.partition("=")[0] for word in argv):
        require(flag not in _NOT_OFFERED, f"{flag} is not offered. {_NOT_OFFERED.get(flag)}")
    parser = _parser()
    args = parser.parse_intermixed_args(argv)
    given, args.overrides = args.overrides, checked(args.overrides)
    tags = {"dcsp.command": command("dcsp", "run", *argv)}
    with opened(args.overrides) as hydra, signals.handled_by(signal.default_int_handler):
        if hydra.inform(parser, args):
            return 0
        choices = [override for override in args.overrides if not is_setting(override)]
        if args.multirun or hydra.asks_for_sweep(choices):
            left_out = [override for override in given if override not in args.overrides]
            return _sweep(hydra, args.overrides, left_out, tags)
        return exit_code(run_single(hydra, args.overrides, tags))


def _parser() -> argparse.ArgumentParser:
    """Those of Hydra's flags that work here. Its own parser fails on Python 3.14."""
    parser = argparse.ArgumentParser(prog="dcsp run", add_help=False)
    parser.add_argument("overrides", nargs="*", help="slot=option, or key=value")
    for *flags, about in (
        ("--help", "-h", "The options and keys"),
        ("--hydra-help", "These flags"),
        ("--multirun", "-m", "Sweep the product of comma-separated values"),
        ("--run", "-r", "Make one run (the default)"),
        ("--resolve", "With --cfg: fill in the interpolations"),
    ):
        parser.add_argument(*flags, action="store_true", help=about)
    parser.add_argument(
        "--cfg", "-c", choices=("job", "hydra", "all"), help="Print a config: job, hydra or all"
    )
    parser.add_argument("--package", "-p", help="With --cfg: print only this part")
    parser.add_argument(
        "--info", "-i", nargs="?", const="all", choices=_INFO, help=f"Print: {', '.join(_INFO)}"
    )
    version = f"Hydra {hydra_package.__version__}"
    parser.add_argument("--version", action="version", version=version, help="Hydra's version")
    return parser


def _sweep(hydra: HydraApp, overrides: list[str], left_out: list[str], tags: dict[str, str]) -> int:
    # Here each swept slot has its default option, which may lack a setting that its runs take.
    compose = partial(hydra.compose_sweep, configure_logging=True)
    config, unfit = composed_with_what_fits(compose, [*overrides, "hydra.mode=MULTIRUN"])
    config.hydra.overrides.task.extend([*unfit, *left_out])  # they still replace a preset's axes
    with hydra.sweeping(config) as context:
        return run_sweep(config, context, tags)
