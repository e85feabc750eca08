"""A stored command line, changed into one that a reader can type next."""

import os
import shlex
from collections.abc import Mapping

from dcsp.harness.sweep.hints import command

_SWEEP_FLAGS = ("-m", "--multirun")

# By a run's main slot: the override that gives a sweep enough cases for a test.
MORE_CASES = {"solver": "'instance=glob(b*)'", "policy": "'seed=range(10)'"}


def swept_with(typed: str, overrides: Mapping[str, str]) -> str:
    """A `dcsp run` command as a sweep, with these overrides in place of its own for their keys."""
    try:
        arguments = shlex.split(typed, posix=os.name != "nt")[2:]
    except ValueError:  # quoted for another system's shell
        arguments = []
    kept = [
        word
        for word in arguments
        if word not in _SWEEP_FLAGS and word.lstrip("+").partition("=")[0] not in overrides
    ]
    added = [f"{key}={value}" for key, value in overrides.items()]
    return command("dcsp", "run", "-m", *kept, *added)
