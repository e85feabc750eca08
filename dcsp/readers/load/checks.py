"""Check a meter's finished reading for signs of a misreading."""

from datetime import tzinfo
from decimal import Decimal

from dcsp.errors import require
from dcsp.readers.load.choice import Sum
from dcsp.readers.load.figures import Measured
from dcsp.readers.load.metered import ByHand, Metered
from dcsp.readers.load.vocabulary import ENERGY, MAYBE_ENERGY, MULTIPLIER, Flow
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.period import Period
from dcsp.readers.series.request import Request
from dcsp.readers.series.vocabulary import START, says
from dcsp.readers.tables.zones import HOUR, time_of_day

_LARGE_KW = 1000  # without a unit, such figures are more often watts
_UNLIKELY_KW = 5000  # and these nearly always
_HUGE_KW = 20_000  # few sites with a depot reach it
_THOUSANDFOLD = {"W": "kW", "Wh": "kWh", "kW": "MW", "kWh": "MWh"}


def check_unit(
    measured: Measured, near: list[Period], what: Metered, by_hand: ByHand, request: Request
) -> None:
    """`near` are the channel's periods on the plan's days."""
    flag = what.option("unit")
    unit = measured.unit
    title = measured.channel.title
    peak = max((abs(period.price) for period in near), default=Decimal())
    if not unit:
        _check_missing_unit(measured, near, peak, flag, request)
        return

    cell = measured.figures.in_doubt
    if cell and unit.name in _THOUSANDFOLD and peak and (unit.scale < 1 or peak < 1):
        cause = f"{cell!r} under {title!r} may have decimals, or a mark for thousands"
        larger = f"{flag} {_THOUSANDFOLD[unit.name]}"
        require(by_hand.unit, f"{cause}; for decimals add {flag} {unit.name}, else {larger}")
    if peak > _HUGE_KW and not by_hand.unit:
        remedy = f"set {flag}"
        if unit.is_energy and by_hand.totals is None:
            remedy += f", or {what.option('totals')} for a running total"
        request.warnings.append(f"{title!r} reaches {peak:,.0f} kW; if that is wrong, {remedy}")


def _check_missing_unit(
    measured: Measured, near: list[Period], peak: Decimal, flag: str, request: Request
) -> None:
    channel = measured.channel
    cause = f"it names no unit for {channel.title!r}"
    are_hours = all(period.end - period.start == HOUR for period in near)  # then kWh equal kW
    require(
        peak < _UNLIKELY_KW,
        f"{cause}, and {peak:,.0f} kW does not look like a site's; give it with {flag}",
    )
    require(
        are_hours or not says(ENERGY, channel.text),
        f"{cause}, which sounds like energy; give it with {flag}, such as {flag} kWh",
    )
    taken = f"it names no unit, and is taken as kW; if that is wrong, set {flag}"
    # A meter's short rows hold energy more often than power.
    are_short = any(period.end - period.start < HOUR for period in near)
    may_be_energy = are_short or (not are_hours and says(MAYBE_ENERGY, channel.text))
    is_doubtful = peak >= _LARGE_KW or may_be_energy
    (request.warnings if is_doubtful else request.notes).append(taken)


def check_edges(
    layout: ColumnLayout, measured: Measured, periods: list[Period], tz: tzinfo, request: Request
) -> None:
    """For dated rows that each hold a period's own figure."""
    first = periods[0]
    lead = layout.lead
    edge_is_known = request.times or layout.end or not lead or says(START, lead.name)
    begins_late = time_of_day(first.start.astimezone(tz)) == first.end - first.start
    first_row = layout.in_order(measured.channel.series.rows)[0]
    opens_empty = measured.figures.values[first_row] is None
    if begins_late and not opens_empty and not edge_is_known:
        flag = request.flags.times
        request.warnings.append(
            "its first time is one period after midnight, as if times marked the ends of periods, "
            f"but they are taken as starts; set {flag} end or {flag} start"
        )


def check_multiplier(layout: ColumnLayout, request: Request) -> None:
    """Behind a current transformer, an export may leave the multiplying to its reader."""
    for column in layout.roles.figures:
        name = layout.frame.names[column]
        if says(MULTIPLIER, name) and set(layout.frame.column(column)) - {"", "1", "1.0"}:
            request.warnings.append(
                f"its column {name!r} is not applied; if the figures lack it, multiply them"
            )


def check_export(
    chosen: Sum, pairs: list[tuple[Decimal, Decimal | None]], request: Request
) -> None:
    """`pairs` hold the kW that are drawn, and those taken off them, on the plan's days."""
    if any(fed is None for _, fed in pairs):
        request.notes.append("where it has no figure to take off, nothing is taken off")
    # A grid meter seldom draws while it feeds in. A site's whole consumption always does.
    while_feeding = [drawn for drawn, fed in pairs if fed]
    first = chosen.added[0]
    if first.flow == Flow.CONSUMED and while_feeding and all(while_feeding) and not request.column:
        request.warnings.append(
            f"{first.title!r} is taken as the draw from the grid, but goes on while the site "
            f"feeds in; if it is all that the site uses, add {request.flags.column} "
            f'"{Sum(chosen.added, [])}"'
        )
