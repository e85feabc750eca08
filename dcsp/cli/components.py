"""`dcsp components`: every slot's options."""

import argparse
import inspect

from dcsp.harness.config import catalog
from dcsp.harness.config.catalog import BrokenPlugin
from dcsp.harness.config.schema import target_class


def main(argv: list[str]) -> int:
    argparse.ArgumentParser(
        prog="dcsp components", description="List every option; * marks the defaults."
    ).parse_args(argv)
    providers, defaults = {root: name for name, root in catalog.roots().items()}, catalog.defaults()
    for group in catalog.groups():
        for option, path in catalog.options(group).items():
            label = f"{group}={option}" + ("*" if defaults.get(group) == option else "")
            provider = providers[path.parents[1]]
            origin = "" if provider == "dcsp" else f" [{provider}]"
            print(f"{label:<26} {_describe(group, option)}{origin}")
    return 0


def _describe(group: str, option: str) -> str:
    """The comment that the option's file opens with, or else its class's first line."""
    try:
        config = catalog.load(group, option)
        if group == "variation":
            options = catalog.variation(option)
            options.pop("relaxation", None)  # the same in all of ours
            return " ".join(map(str, options.values()))
        about = ""
        if group not in catalog.OVERLAYS:
            about = inspect.getdoc(target_class(f"{group}={option}", config.get("_target_"))) or ""
    except BrokenPlugin as error:
        return "BROKEN: " + " ".join(str(error).partition(" is broken: ")[2].split())
    text = catalog.options(group)[option].read_text(encoding="utf-8")
    text = text.removeprefix("# @package _global_\n")
    return (text[2:] if text.startswith("# ") else about).partition("\n")[0]
