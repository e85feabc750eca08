"""The site's other load, and its production: read by the price reader's stages, as kW."""

import re
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

from dcsp.errors import InputError, require
from dcsp.readers.load.daily import repeat_daily
from dcsp.readers.prices.choice import Series, choose
from dcsp.readers.prices.curve import Period, PriceCurve
from dcsp.readers.series.columns.figures import read_figures
from dcsp.readers.series.columns.layout import ColumnLayout, read_layout
from dcsp.readers.series.columns.weekdays import stack_weekdays
from dcsp.readers.series.instants.placing import clock_of_rows, place
from dcsp.readers.series.money import Unit, find_unit, split_unit
from dcsp.readers.series.request import Request
from dcsp.readers.series.table.load import load_frame
from dcsp.readers.tables.header import plain_name
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.text import Source, listed
from dcsp.readers.tables.zones import HOUR

_TO_KW = {"kw": Decimal(1), "mw": Decimal(1000), "w": Decimal("0.001"), "watts": Decimal("0.001")}
_TO_KWH = {"kwh": Decimal(1), "mwh": Decimal(1000), "wh": Decimal("0.001")}
_LOAD_UNIT = re.compile(
    r"""
      (?<![a-z]) [km][ _]wh? (?![a-z])  # "k W", "k_wh"
    | [km]wh? (?![a-z])                 # "kW", also at a word's end: "loadkw"
    | (?<![a-z]) (wh?|watts) (?![a-z])  # "W", as a word of its own
    """,
    re.IGNORECASE | re.VERBOSE,
)
_PER_SIZE = re.compile(
    r"""
      w(h|atts)? [\s_]* (/|per) [\s_(]* (m\^?2|m²|sq|ft|[km]?w[\s_]?p)  # "W/m2", "kWh per kWp"
    | wh? [\s_.·]* m (\^?-?2|⁻?²) (?!\d)                               # "W m-2", "w_m2"
    """,
    re.IGNORECASE | re.VERBOSE,
)
_OTHER_UNIT = re.compile(r"(?i)\b(a|amps?|amperes?|kvarh?)\b|%")
_PRODUCED = re.compile(r"(?i)solar|produc|generat|yield|(?<![a-z])pv(?![a-z])")
_CONSUMED = re.compile(r"(?i)load|consum|demand|import|usage|(?<![a-z])(net|grid)(?![a-z])")
_SECOND = timedelta(seconds=1)


class Metered(NamedTuple):
    """What a meter's file holds. Its options are named after it."""

    name: str
    plural: str

    @property
    def flag(self) -> str:
        return f"--site-{self.name}"


LOAD = Metered("load", "loads")
PRODUCTION = Metered("production", "production figures")


def read_load(
    path: Source,
    day: date,
    tz: tzinfo,
    what: Metered = LOAD,
    column: str | None = None,
    unit: str | None = None,
) -> PriceCurve:
    """A curve whose `price` in each period is kW. Rows without dates hold from `day` on.

    `column` and `unit` are the user's, and overrule what the file suggests.
    """
    given_unit = _given_unit(unit, what) if unit else None
    request = Request(day=day, tz=str(tz), column=column)
    try:
        frame = stack_weekdays(load_frame(path, request), request)
        layout = read_layout(frame, request)
        chosen = _given_column(layout, column, what) if column else _only_column(layout, what)
        # What the price reader would remark on its choice of column is not true of loads.
        unheard = Request(day=day, tz=str(tz), column=chosen)
        series = choose(layout, unheard)
        unit = given_unit or _find_unit(layout, series, what, request)
        figures = read_figures(frame, series)
        request.warnings += _doubts_of_sign(figures, series.name, what, is_chosen=bool(column))
        if layout.days:
            placed, _, _ = place(layout, figures, tz, request)
            periods = [_in_kilowatts(period, unit) for period in placed]
        else:
            periods = _repeat_daily(layout, figures, unit, day, tz)
            request.notes.append("its rows have no date, and are taken to hold every day")
    except InputError as error:
        raise InputError(f"{what.flag}: {path}: {_in_terms_of(what, str(error))}") from None
    return PriceCurve(
        path=path,
        periods=periods,
        extent=(periods[0].start, periods[-1].end),
        column=series.name,
        zone="",
        unit=Unit(),
        tz=tz,
        tz_reason="",
        notes=request.notes,
        warnings=request.warnings,
    )


def _given_column(layout: ColumnLayout, wanted: str, what: Metered) -> str:
    """As the price reader takes it, once it is sure to be among the columns of figures."""
    names = {column: layout.frame.names[column] for column in layout.roles.figures}
    found = [at for at, name in names.items() if plain_name(name) == plain_name(wanted)]
    found = found or [at for at in names if wanted.strip() == str(at + 1)]
    found = found or [at for at, name in names.items() if set(words(wanted)) <= set(words(name))]
    offered = [name or f"column {at + 1}" for at, name in names.items()]
    require(
        len(found) == 1,
        f"--{what.name}-column {wanted!r} does not single out one of its columns of figures: "
        f"{listed(offered, 12) or 'it has none'}",
    )
    name = names[found[0]]
    is_unique = bool(name) and list(names.values()).count(name) == 1
    return name if is_unique else str(found[0] + 1)


def _only_column(layout: ColumnLayout, what: Metered) -> str | None:
    """The name of the one column of power. None leaves the choice to the price reader."""
    names = [layout.frame.names[column] for column in layout.roles.figures]
    if not names:
        return None
    not_money = [name for name in names if not find_unit([name]).money]
    require(not_money, f"holds money ({listed(names, 4)}), not kW; check the path")
    loads = [name for name in not_money if _LOAD_UNIT.search(name)] or not_money
    require(
        len(loads) == 1,
        f"has several columns of figures ({listed(loads, 8)}); "
        f"keep one, or choose with --{what.name}-column",
    )
    return loads[0] or None


def _given_unit(text: str, what: Metered) -> str:
    unit = text.strip().lower()
    require(
        unit in _TO_KW | _TO_KWH,
        f"--{what.name}-unit: choose from kW, W, MW, kWh, Wh and MWh, not {text!r}",
    )
    return unit


def _find_unit(layout: ColumnLayout, series: Series, what: Metered, request: Request) -> str:
    """A key of `_TO_KW` or `_TO_KWH`: from the header, the rows, or the text around the table."""
    frame = layout.frame
    notes = request.notes
    rows = [frame.rows[at] for at in series.rows]
    in_cells = {split_unit(row.cell(series.column))[1] for row in rows}
    beside = {row.cell(column) for row in rows for column in layout.roles.labels}
    in_rows = {text.lower() for text in in_cells | beside if _LOAD_UNIT.fullmatch(text)}
    require(
        len(in_rows) <= 1 or _LOAD_UNIT.search(series.name),
        f"its rows are in several units ({listed(sorted(in_rows))}); write them all in one",
    )
    per_size = sorted(text for text in in_cells | beside if _PER_SIZE.search(text))
    for text in (series.name, *in_rows, *per_size, *frame.context):
        if found := _LOAD_UNIT.search(text):
            request.warnings += _doubts_of_size(text, what)
            unit = plain_name(found[0])
            if unit in _TO_KWH:
                notes.append("its energy per row is turned into kW")
            elif unit != "kw":
                notes.append("its power is turned into kW")
            return unit
    require(
        not _OTHER_UNIT.search(series.name),
        f"its column {series.name!r} is not in kW; convert it, and name it so",
    )
    notes.append(f"it names no unit, and is taken as kW; if that is wrong, set --{what.name}-unit")
    return "kw"


def _doubts_of_size(unit_text: str, what: Metered) -> list[str]:
    """Sunshine per m², or a yield per kWp, is not the site's power."""
    if not _PER_SIZE.search(unit_text):
        return []
    doubt = (
        f"{unit_text!r} is per area or per kWp, not the whole site's {what.name}; "
        "convert it to kW, and name it so"
    )
    require(what == LOAD, doubt)  # a load only gets a warning, so that users' files keep working
    return [doubt]


def _doubts_of_sign(
    figures: dict[int, Decimal | None], header: str, what: Metered, is_chosen: bool
) -> list[str]:
    """Production taken for load, or the reverse, would count twice over in the wrong direction."""
    total = sum(figure for figure in figures.values() if figure)
    if what == PRODUCTION:
        require(
            total >= 0,
            "its figures are mostly below 0, but production counts as positive; change their "
            "sign, or give the file as --site-load, where a surplus is negative",
        )
    says_produced = bool(_PRODUCED.search(header))
    if is_chosen or total <= 0 or says_produced == bool(_CONSUMED.search(header)):
        return []
    other = PRODUCTION if says_produced else LOAD
    if other == what:
        return []
    doubt = (
        f"its column {header!r} sounds like {other.name}; if it is, give the file as {other.flag}, "
        f'and if it is {what.name}, add --{what.name}-column "{header}"'
    )
    require(what == LOAD, doubt)  # a load may well be called "Production hall"
    return [doubt]


def _repeat_daily(
    layout: ColumnLayout, figures: dict[int, Decimal | None], unit: str, first_day: date, tz: tzinfo
) -> list[Period]:
    """In kW, since an hour that comes twice has the row's energy twice."""

    def place_on(day: date) -> list[Period]:
        placed, _, _ = place(layout, figures, tz, Request(day=day, tz=str(tz)))
        return [_in_kilowatts(period, unit) for period in placed]

    rows_clock = clock_of_rows(layout, figures, first_day, tz, Request(tz=str(tz)))
    return repeat_daily(place_on, first_day, tz, rows_clock)


def _in_terms_of(what: Metered, message: str) -> str:
    own_options = (f"--{what.name}-column", LOAD.flag, PRODUCTION.flag)
    if any(option in message for option in own_options):  # then it is not the price reader's
        return message
    message = message.replace("prices", what.plural).replace("price", what.name)
    if "--" not in message:
        return message
    # The remedy names an option, but those apply to the price file only.
    fault, _, _ = message.partition("; ")
    return f"{fault}; give two columns: each period's start, and kW"


def _in_kilowatts(period: Period, unit: str) -> Period:
    if unit in _TO_KW:
        kwh = period.price * _TO_KW[unit]
        duration = HOUR
    else:
        kwh = period.price * _TO_KWH[unit]
        duration = period.end - period.start
    return period._replace(price=kwh * (HOUR // _SECOND) / (duration // _SECOND))
