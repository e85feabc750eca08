"""The Hydra application.

`@hydra.main` can neither add search paths at run time, nor choose which jobs to launch, nor set
the exit code. So this module drives the objects behind it, which is why Hydra is held to 1.3.
"""

import argparse
import re

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path, get_args_parser
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import HydraContext, RunMode
from omegaconf import OmegaConf

from dcsp.errors import InputError, require
from dcsp.harness.config import catalog
from dcsp.harness.config.spec import read_spec
from dcsp.harness.sweep.grid import checked
from dcsp.harness.sweep.multirun import run_sweep
from dcsp.harness.sweep.single import run_single
from dcsp.harness.tracking import store

_CONFIG = "config"


def run_app(argv: list[str]) -> int:
    """Take Hydra's command line, and return the exit code."""
    parser = get_args_parser()
    parser.prog = "dcsp run"
    args = parser.parse_intermixed_args(argv)
    require(
        not (args.config_path or args.config_name or args.config_dir or args.experimental_rerun),
        "dcsp run reads conf/ and installed plugins only: put your YAML in one of those",
    )
    hydra = _create()
    try:
        given, args.overrides = args.overrides, checked(args.overrides)
        if _inform(hydra, parser, args):
            return 0
        if args.multirun or hydra.get_mode(_CONFIG, args.overrides) == RunMode.MULTIRUN:
            return _sweep(hydra, args.overrides, [x for x in given if x not in args.overrides])
        return _single(hydra, args.overrides)
    except HydraException as error:
        raise InputError(_explain(hydra, error, args.overrides)) from error
    finally:
        GlobalHydra.instance().clear()


def _create() -> Hydra:
    version.setbase("1.3")
    search_path = create_config_search_path(None)
    for provider, folder in catalog.roots().items():
        search_path.append(provider, f"file://{folder}")
    path = search_path.get_path()
    path.sort(key=lambda source: source.provider == "schema")  # type: ignore[attr-defined]
    return Hydra.create_main_hydra2("run", search_path)


def _sweep(hydra: Hydra, overrides: list[str], left_out: list[str]) -> int:
    overrides = [*overrides, "hydra.mode=MULTIRUN"]
    config = hydra.compose_config(_CONFIG, overrides, RunMode.MULTIRUN, True)
    config.hydra.overrides.task.extend(left_out)  # they still replace a preset's axes
    callbacks = Callbacks(config)
    callbacks.on_multirun_start(config=config, config_name=_CONFIG)
    code = run_sweep(config, HydraContext(hydra.config_loader, callbacks))
    callbacks.on_multirun_end(config=config, config_name=_CONFIG)
    return code


def _single(hydra: Hydra, overrides: list[str]) -> int:
    config = hydra.compose_config(_CONFIG, overrides, RunMode.RUN)
    spec = read_spec(config, config.hydra)  # a mistake should leave no folder behind
    store.resolve_uri(spec.settings.tracking.uri)
    ending = hydra.run(_CONFIG, run_single, overrides).return_value
    if isinstance(ending, InputError):
        raise ending
    return ending


def _inform(hydra: Hydra, parser: argparse.ArgumentParser, args: argparse.Namespace) -> bool:
    """Serve Hydra's flags that only print."""
    if args.help:
        hydra.app_help(_CONFIG, parser, args)
    elif args.hydra_help:
        hydra.hydra_help(_CONFIG, parser, args)
    elif args.cfg:
        hydra.show_cfg(_CONFIG, args.overrides, args.cfg, args.package, args.resolve)
    elif args.info:
        hydra.show_info(args.info, _CONFIG, args.overrides)
    elif args.shell_completion:
        hydra.shell_completion(_CONFIG, args.overrides)
    else:
        return False
    return True


def _explain(hydra: Hydra, error: HydraException, overrides: list[str]) -> str:
    """Hydra's message, without the advice to add an unknown key and without its search path."""
    text = str(error) or str(error.__cause__)
    text = text.split("\nConfig search path")[0].split("\nSee https://")[0].strip()
    if unknown := re.match(r"Could not override '([^']+)'", text):
        section, _, name = unknown[1].rpartition(".")
        chosen = [item for item in overrides if re.fullmatch(rf"{re.escape(section)}=\w+", item)]
        config = hydra.compose_config(_CONFIG, chosen, RunMode.RUN)
        node = OmegaConf.select(config, section) if section else config
        every = map(str, node) if OmegaConf.is_dict(node) else ()
        keys = (key for key in every if key not in ("_target_", "hydra"))
        return f"{unknown[1]}: no such key. {catalog.hint(name, keys)}"
    if override := getattr(error, "override", None):
        return f"{override}: {text}. Write key=value, and quote an odd value: key=\"'a=b'\""
    return text
