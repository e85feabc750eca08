"""The `dcsp` command. Each subcommand is a module with `main(argv) -> int`, imported on demand."""

import argparse
import importlib
import io
import os
import sys

from dcsp.errors import InputError
from dcsp.harness.tracking.credentials import redact
from dcsp.runtime import compiling

COMMANDS = {
    "run": "solve an instance, or sweep with -m",
    "ui": "open MLflow's UI on the runs",
    "report": "write tables and figures from the runs",
    "rerun": "solve a stored run again, and compare the bounds",
    "export": "write an instance's model as an MPS or LP file",
    "components": "list every slot's options, plugins included",
    "log": "log the runs that finished while the tracking server was down",
    "prices": "show a day-ahead price file as it is read",
    "plan": "plan a depot's day from a fleet list and prices",
    "check": "score a schedule, and name each rule it breaks",
}


def main(argv: list[str] | None = None) -> int:
    """Run a subcommand. A user's mistake ends in one message and exit code 2."""
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(
        prog="dcsp",
        usage="dcsp COMMAND [--help] ...",
        description="Charging schedules for fleet batteries.",
        epilog="commands:\n" + "\n".join(f"  {name:<12}{job}" for name, job in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help="one of those below")
    command = parser.parse_args(argv[:1] or ["--help"]).command
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the console lacks is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with compiling.announced():
            return importlib.import_module(f"dcsp.cli.{command}").main(argv[1:])
    except InputError as error:
        print(f"error: {redact(str(error))}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.filename is None:
            raise
        print(f"error: {error.filename}: {error.strerror}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
