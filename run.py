"""The same program as `dcsp run`: try `python run.py --help`."""

import sys

from dcsp.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["run", *sys.argv[1:]]))
