"""The site's load and production, read as the planner's options say."""

from datetime import date, tzinfo

from dcsp.depot.options import Options, flag
from dcsp.errors import require
from dcsp.readers.load import LOAD, PRODUCTION, Metered, read_load
from dcsp.readers.prices import PriceCurve


def read_meter(options: Options, what: Metered, day: date, tz: tzinfo) -> PriceCurve | None:
    path = options.get(f"site_{what.name}")
    if path is None:
        return None
    column = options.get(f"{what.name}_column")
    unit = options.get(f"{what.name}_unit")
    return read_load(path, day, tz, what, column=column, unit=unit)


def require_meter_files(given: Options, stored: Options | None = None) -> None:
    """A column or unit needs its file, unless it only repeats what an earlier plan has `stored`."""
    for what in (LOAD, PRODUCTION):
        for key in (f"{what.name}_column", f"{what.name}_unit"):
            is_news = key in given and given[key] != (stored or {}).get(key)
            require(
                not is_news or f"site_{what.name}" in given,
                f"{flag(key)}: means nothing without {what.flag}; give that too",
            )
