"""Measure what is not yet measured, then rewrite the tables in the docs.

Run from the project's root, on a quiet Linux or macOS machine. After a stop, give the same
command again.
"""

import argparse

from benchmarks import pages
from benchmarks.parts import PARTS, measure


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--tables-only", action="store_true", help="measure nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not arguments.tables_only:
        for part in arguments.parts or PARTS:
            measure(part)
    pages.write()


if __name__ == "__main__":
    main()
