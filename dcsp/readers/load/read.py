"""A meter's stages: file → table → channels → their sum's terms → kW, and then the sign."""

from datetime import date, tzinfo

from dcsp.errors import InputError, require
from dcsp.readers.load import checks, sums
from dcsp.readers.load.channels import Channel, find_channels
from dcsp.readers.load.choice import Chooser, Sum
from dcsp.readers.load.figures import measure
from dcsp.readers.load.metered import LOAD, PRODUCTION, ByHand, Metered
from dcsp.readers.load.nights import dark_gaps
from dcsp.readers.load.power import Converter
from dcsp.readers.load.signs import SIGNS, is_reversed
from dcsp.readers.load.totals import running_totals
from dcsp.readers.load.units import KW, MeterUnit, given_unit
from dcsp.readers.load.vocabulary import Flow, heads_figures
from dcsp.readers.prices.curve import PriceCurve
from dcsp.readers.series.money import Unit
from dcsp.readers.series.period import Period
from dcsp.readers.series.read import reading
from dcsp.readers.series.request import Flags, Request, Subject
from dcsp.readers.tables.text import Source, listed
from dcsp.readers.tables.zones import midnight


def read_load(
    path: Source,
    day: date,
    tz: tzinfo,
    what: Metered = LOAD,
    by_hand: ByHand | None = None,
    with_production: bool = False,
) -> PriceCurve:
    """A curve whose `price` in each of the file's own periods is kW.

    Rows without dates hold from `day` on. `with_production` says that the plan takes a
    production off this load, which must then not have that in it already.
    """
    by_hand = by_hand or ByHand()
    _require_known(by_hand, what)
    request = _request(what, day, tz, by_hand)
    try:
        with reading(path, request) as layout:
            channels = find_channels(layout, request)
            chosen = Chooser(layout, what, by_hand, with_production).choose(channels)
            _explain(chosen, channels, what, with_production, request)
            checks.check_multiplier(layout, request)

            rows = sorted({at for one in chosen.channels for at in one.series.rows})
            converter = Converter(layout, rows, what, day, tz)
            periods = _sum_in_kilowatts(chosen, converter, by_hand, request)
            require(periods, f"has too few rows to give a {what.name} for any time; check it")

            kws = [period.price for period in _near(periods, day, tz)]
            titles = layout.frame.context
            if is_reversed(chosen.added[0], kws, titles, what, by_hand, request):
                periods = sums.reverse(periods)
    except InputError as error:
        raise InputError(f"{what.flag}: {error}") from None

    if what == PRODUCTION and layout.days and (nights := dark_gaps(periods, tz)):
        request.notes.append("it has no figures at night, when production is taken as 0")
        periods = sorted([*periods, *nights])
    return PriceCurve(
        path=path,
        periods=periods,
        extent=(periods[0].start, periods[-1].end),
        column=str(chosen),
        zone="",
        unit=Unit(),
        tz=tz,
        tz_reason="",
        notes=list(dict.fromkeys(request.notes)),
        warnings=list(dict.fromkeys(request.warnings)),
    )


def _require_known(by_hand: ByHand, what: Metered) -> None:
    require(
        not by_hand.unit or given_unit(by_hand.unit),
        f"{what.option('unit')}: choose from kW, W, MW, kWh, Wh and MWh, not {by_hand.unit!r}",
    )
    require(
        by_hand.sign in (None, *SIGNS),
        f"{what.option('sign')}: {' or '.join(SIGNS)}, not {by_hand.sign!r}",
    )


def _request(what: Metered, day: date, tz: tzinfo, by_hand: ByHand) -> Request:
    subject = Subject(
        noun=what.name,
        plural=what.plural,
        flags=Flags(
            sheet=what.option("sheet"),
            column=what.option("column"),
            time_column=what.option("time-column"),
            times=what.option("times"),
            period=what.option("period-minutes"),
            file_tz=what.option("tz"),
        ),
        heads_figures=heads_figures,
        unnamed="value",
        is_traded=False,
    )
    return Request(
        subject=subject,
        day=day,
        sheet=by_hand.sheet,
        column=by_hand.column,
        tz=str(tz),
        file_tz=by_hand.tz,
        time_column=by_hand.time_column,
        times=by_hand.times,
        period_minutes=by_hand.period_minutes,
    )


def _explain(
    chosen: Sum, channels: list[Channel], what: Metered, with_production: bool, request: Request
) -> None:
    """Say what was chosen for the user, if there was a choice."""
    if request.column:
        return
    flag = request.flags.column
    unused = [one.title for one in channels if one not in chosen.channels and one.may_be_load]
    if unused:
        request.notes.append(f"not used: {listed(unused, 6)} (choose with {flag})")
    if len(channels) > 1:
        request.notes.append(f'the {what.name} is taken as "{chosen}"')
    if what == LOAD and with_production and chosen.added[0].flow in (Flow.IMPORT, Flow.NET):
        request.warnings.append(
            f"{chosen.added[0].title!r} sounds like the draw from the grid; if the production is "
            f"behind that meter it counts twice, so leave out {PRODUCTION.flag}, and if it is "
            f'not, add {flag} "{chosen}"'
        )


def _sum_in_kilowatts(
    chosen: Sum, converter: Converter, by_hand: ByHand, request: Request
) -> list[Period]:
    layout, what = converter.layout, converter.what
    unit = given_unit(by_hand.unit) if by_hand.unit else None
    measured = [measure(layout, one, unit, what, request) for one in chosen.channels]
    totals = running_totals(measured, what, by_hand.totals, are_dated=bool(layout.days))

    added = []
    taken_off = []
    for one, is_total in zip(measured, totals, strict=True):
        periods = converter.to_kilowatts(one, is_total, request)
        near = _near(periods, converter.day, converter.tz)
        checks.check_unit(one, near, what, by_hand, request)
        if not is_total:
            request.notes += _conversion_notes(one.taken_unit)
        if periods and layout.days and not is_total:
            checks.check_edges(layout, one, periods, converter.tz, request)

        is_fed = one.channel.flow in (Flow.EXPORT, Flow.PRODUCED)
        if one.channel in chosen.added:
            added.append(periods)
        elif is_fed and sum(period.price for period in near) < 0:
            taken_off.append(sums.reverse(periods))  # the file has its minus sign already
        else:
            taken_off.append(periods)

    drawn = sums.add(added)
    fed = sums.add(taken_off)
    if fed:
        pairs = sums.beside(_near(drawn, converter.day, converter.tz), fed)
        checks.check_export(chosen, pairs, request)
    return sums.subtract(drawn, fed)


def _conversion_notes(unit: MeterUnit) -> list[str]:
    if unit.is_energy:
        return ["its energy per row is turned into kW"]
    return [] if unit == KW else ["its power is turned into kW"]


def _near(periods: list[Period], day: date, tz: tzinfo) -> list[Period]:
    """Those of the days that most plans cover; or all, if there are none."""
    start = midnight(day, tz)
    end = midnight(day, tz, later=2)
    return [period for period in periods if period.start < end and period.end > start] or periods
