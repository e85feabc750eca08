"""The site's load and production, read as the planner's options say."""

import re
from datetime import date, tzinfo

from dcsp.depot.options import Options, flag
from dcsp.errors import require
from dcsp.readers.load import LOAD, PRODUCTION, ByHand, Metered, read_load
from dcsp.readers.prices import PriceCurve


def read_meter(
    options: Options, what: Metered, day: date, tz: tzinfo, *, has_stored_production: bool = False
) -> PriceCurve | None:
    """`has_stored_production` says that an earlier plan's production holds for this one too."""
    path = options.get(f"site_{what.name}")
    if path is None:
        return None
    with_production = has_stored_production or "site_production" in options
    return read_load(path, day, tz, what, _by_hand(options, what), with_production)


def require_meter_files(given: Options, stored: Options | None = None) -> None:
    """An option needs its file, unless it only repeats what an earlier plan has `stored`."""
    for what in (LOAD, PRODUCTION):
        for key in (f"{what.name}_{field}" for field in ByHand._fields):
            is_news = key in given and given[key] != (stored or {}).get(key)
            require(
                not is_news or f"site_{what.name}" in given,
                f"{flag(key)}: means nothing without {what.flag}; give that too",
            )


def _by_hand(options: Options, what: Metered) -> ByHand:
    fields = {field: options.get(f"{what.name}_{field}") for field in ByHand._fields}
    if (minutes := fields["period_minutes"]) is not None:
        require(
            re.fullmatch(r"[0-9]{1,9}", minutes),
            f"{what.option('period-minutes')}: must be a whole number, not {minutes!r}",
        )
        fields["period_minutes"] = int(minutes)
    return ByHand(**fields)
