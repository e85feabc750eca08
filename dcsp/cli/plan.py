"""`dcsp plan`: a depot's day, from its fleet list and a price download."""

import argparse
import sys

from dcsp.cli.prices import add_options
from dcsp.depot import options as known
from dcsp.depot.job import input_files, read_day, search_for
from dcsp.depot.outputs.folder import check_folder, write_plan
from dcsp.depot.outputs.summary import summary
from dcsp.depot.plan.planner import make_plan
from dcsp.depot.plan.refusal import NoPlan
from dcsp.depot.plan.search import SearchNews

FALLS_SHORT = 3
# An abbreviation that fits just one of these means it, whatever other option it would fit.
_FIRST = "fleet prices ports switches out start step charger-watts what-if time-limit day zone "
_FIRST += "column unit tz price-tz"


def main(argv: list[str]) -> int:
    parser = _parser()
    options = known.gather(vars(parser.parse_args(_spelled_out(argv))))
    if lacks := known.missing(options) + ["--out"] * ("out" not in options):
        parser.error(f"the following arguments are required: {', '.join(lacks)}")
    out, line = options["out"], _ProgressLine()
    check_folder(out, input_files(options))
    search = search_for(options, line.show)
    day, past = read_day(options)
    print(f"{day.inputs.fleet.path}: {day.instance.batteries:,} batteries")
    print(day.inputs.curve.headline(), flush=True)
    try:
        plan = make_plan(day, past, search, options.get("what_if", False))
    except NoPlan as reason:
        line.clear()
        for note in day.inputs.fleet.notes + day.notes + (past.changes if past else []):
            print(f"note: {note}", flush=True)
        stale = " What it holds is an earlier plan." if (out / "plan.html").exists() else ""
        print(f"no plan: {reason}\nNothing was written to {out}.{stale}", file=sys.stderr)
        return 1
    line.clear()
    write_plan(plan, out)
    print(summary(plan))
    print(f"\nOpen or print {out / 'plan.html'}")
    return FALLS_SHORT if plan.short else 0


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
        ("the site and its bill", known.SITE),
        ("the plan", known.SEARCH),
        ("planning again", known.AGAIN),
        ("reading the prices", known.PRICES),
    ):
        add_options(parser, title, options)
    return parser


def _spelled_out(argv: list[str]) -> list[str]:
    flags, spelled = {*map(known.flag, known.OPTIONS)}, []
    for word, following in zip(argv, [*argv[1:], ""], strict=False):
        name, equals, value = word.partition("=")
        fits = [f"--{full}" for full in _FIRST.split() if f"--{full}".startswith(name)]
        power = name == "--charger" and (value or following)[:1].isdigit()
        short = name.startswith("--") and len(fits) == 1 and (power or name not in flags)
        spelled.append(fits[0] + equals + value if short else word)
    return spelled


class _ProgressLine:
    """On a terminal, one line that is written over; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._live, self._width, self._last = sys.stderr.isatty(), 0, ("", 0)

    def show(self, news: SearchNews) -> None:
        tick = int(news.seconds // (1 if self._live else 3))
        if not tick or self._last == (news.task, tick):
            return
        text = f"{news.seconds:3.0f} s  {news.task}"
        if news.cost is not None:
            text += f": best so far {news.cost:,.2f}"
            text += "" if news.gap is None else f", gap {news.gap:.2%}"
        self.clear()
        print(text, end="" if self._live else "\n", file=sys.stderr, flush=True)
        self._width, self._last = len(text), (news.task, tick)

    def clear(self) -> None:
        if self._live and self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
