"""`dcsp plan`: a depot's day, from its fleet list and a price download."""

import argparse
import sys
from itertools import pairwise
from pathlib import Path

from dcsp.cli.prices import add_options
from dcsp.depot import options as known
from dcsp.depot.job import input_files, read_day, search_for, typed_keys
from dcsp.depot.outputs.folder import check_folder, write_plan
from dcsp.depot.outputs.summary import summary
from dcsp.depot.plan.planner import make_plan
from dcsp.depot.plan.refusal import NoPlan
from dcsp.depot.plan.search import SearchNews
from dcsp.errors import labelled

NO_PLAN = 1
FALLS_SHORT = 3
# An abbreviation that fits just one of these means it, whatever other option it would fit. So
# `--fl` is `--fleet`, although there is also `--fleet-columns`.
_ABBREVIABLE = (
    "--fleet",
    "--prices",
    "--ports",
    "--switches",
    "--out",
    "--start",
    "--step",
    "--charger-watts",
    "--what-if",
    "--time-limit",
    "--day",
    "--zone",
    "--column",
    "--unit",
    "--tz",
    "--price-tz",
)


def main(argv: list[str]) -> int:
    options, typed = _parse_options(argv)
    out = options["out"]
    check_folder(out, input_files(options))
    progress = _ProgressLine()
    search = search_for(options, progress.show)
    day, past = read_day(options, typed)
    batteries = day.instance.batteries
    print(f"{day.inputs.fleet.path}: {batteries:,} {'battery' if batteries == 1 else 'batteries'}")
    print(day.inputs.curve.headline(), flush=True)
    try:
        plan = make_plan(day, past, search, options.get("what_if", False))
    except NoPlan as reason:
        progress.clear()
        changes = past.again.changes if past and past.again else []
        _print_refusal(reason, day.inputs.fleet.notes + day.notes + changes, out)
        return NO_PLAN
    progress.clear()
    write_plan(plan, out)
    print(summary(plan))
    print(f"\nOpen or print {out / 'plan.html'}")
    return FALLS_SHORT if plan.short else 0


def _parse_options(argv: list[str]) -> tuple[known.Options, set[str]]:
    """All of them, and the keys of those that are not from a depot file."""
    parser = _parser()
    given = vars(parser.parse_args(_expand_abbreviations(argv)))
    options = known.gather(given)
    lacking = known.missing(options)
    if "out" not in options:
        lacking.append("out")
    if lacking:
        flags = ", ".join(known.flag(key) for key in lacking)
        parser.error(f"the following arguments are required: {flags}")
    return options, typed_keys(given)


def _print_refusal(reason: NoPlan, notes: list[str], out: Path) -> None:
    for note in notes:
        print(": ".join(labelled(note)), flush=True)
    message = f"no plan: {reason}\nNothing was written to {out}."
    if (out / "plan.html").exists():
        message += " What it holds is an earlier plan."
    print(message, file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dcsp plan",
        usage="dcsp plan --fleet F --prices P --ports N --switches G --out DIR [options]\n"
        "       dcsp plan --depot FILE [options]\n"
        "       dcsp plan --again DIR --now TIME [--fleet F] --out DIR [options]",
        description="Find the cheapest charging plan, and write it for staff to follow. Exits "
        f"with 1, and says why, if there is no plan; with {FALLS_SHORT} if a battery falls short.",
    )
    for title, options in (
        ("files", known.FILES),
        ("the depot", known.DEPOT),
        ("the chargers' profiles", known.PROFILES),
        ("the site and its bill", known.SITE),
        ("the plan", known.PLAN),
        ("doubting what is stated", known.HEDGING),
        ("planning again", known.REPLAN),
        ("reading the prices", known.PRICES),
        ("reading the load and the production", known.METERS),
    ):
        add_options(parser, title, options)
    return parser


def _expand_abbreviations(argv: list[str]) -> list[str]:
    return [_expand(word, following) for word, following in pairwise([*argv, ""])]


def _expand(word: str, following: str) -> str:
    name, equals, value = word.partition("=")
    if name == "--charger" and (value or following)[:1].isdigit():
        return f"--charger-watts{equals}{value}"  # a number is a power, not a kind of charger
    if not name.startswith("--") or name in map(known.flag, known.OPTIONS):
        return word
    fitting = [full for full in _ABBREVIABLE if full.startswith(name)]
    if len(fitting) == 1:
        return f"{fitting[0]}{equals}{value}"
    return word


class _ProgressLine:
    """On a terminal, one line that is written over; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._seconds_between = 1 if self._on_terminal else 3
        self._shown_width = 0
        self._last_shown = ("", 0)  # the task, and the tick of the clock

    def show(self, news: SearchNews) -> None:
        tick = int(news.seconds // self._seconds_between)
        if tick == 0 or (news.task, tick) == self._last_shown:
            return
        text = f"{news.seconds:3.0f} s  {news.task}"
        if news.cost is not None:
            text += f": best so far {news.cost:,.2f}"
            if news.gap is not None:
                text += f", gap {news.gap:.2%}"
        self.clear()
        print(text, end="" if self._on_terminal else "\n", file=sys.stderr, flush=True)
        self._shown_width = len(text)
        self._last_shown = (news.task, tick)

    def clear(self) -> None:
        if self._on_terminal and self._shown_width:
            blanks = " " * self._shown_width
            print(f"\r{blanks}\r", end="", file=sys.stderr, flush=True)
            self._shown_width = 0
