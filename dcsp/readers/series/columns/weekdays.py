"""The days of the week on which a tariff's band holds."""

import itertools
import re
from functools import lru_cache

from dcsp.readers.series.request import Request
from dcsp.readers.series.table.frame import Frame, column_kind
from dcsp.readers.tables.rows import Row, words
from dcsp.readers.tables.text import MAX_ROWS, require_within

WEEK = dict(enumerate(("mon", "tue", "wed", "thu", "fri", "sat", "sun")))
_NAMES = {
    (0,): "mo|mon|mondays?|montags?|man|mandag|ma|maandag",
    (1,): "tu|tues?|tuesdays?|di|dienstags?|tis|tisdag|tirsdag|dinsdag",
    (2,): "we|wed|wednesdays?|mi|mittwochs?|ons|onsdag|woensdag",
    (3,): "th|thu|thurs?|thursdays?|do|donnerstags?|tors?|torsdag|donderdag",
    (4,): "fr|fri|fridays?|freitags?|fre|fredag|vr|vrijdag",
    (5,): "sa|sat|saturdays?|samstags?|lor|lordag|za|zaterdag",
    (6,): "su|sun|sundays?|so|sonntags?|son|sondag|zo|zondag",
    (0, 1, 2, 3, 4): "weekdays?|workdays?|working|business|wochentags?|vardag(ar)?|hverdage?r?",
    (5, 6): "weekends?|wochenende|helg(er)?",
    (0, 1, 2, 3, 4, 5, 6): "all|any|daily|every|everyday|always|taglich|alle|alla",
}
_FILLER = re.compile("and|und|och|og|en|days?|tage|dagar|public|bank|holidays?|feiertage?|helgdag")


@lru_cache(maxsize=4096)
def weekdays(text: str, in_header: bool = False) -> tuple[int, ...]:
    """`Mon-Fri`, `Sat, Sun` or `weekend`, with Monday as 0; nothing if the text says otherwise.

    A header may hold other words too, as in `Weekend (EUR/kWh)`.
    """
    days: list[int] = []
    through = False
    for word in words(re.sub("[-–—]", " to ", text[:80])):
        named = next((own for own, names in _NAMES.items() if re.fullmatch(names, word)), ())
        if named and through and days:
            named = tuple((days[-1] + n) % 7 for n in range((named[-1] - days[-1]) % 7 + 1))
        through = word in ("to", "through", "thru", "bis", "till", "til")
        if not (named or through or in_header or _FILLER.fullmatch(word)):
            return ()
        days += named
    return tuple(sorted(set(days)))


def stack_weekdays(frame: Frame, request: Request) -> Frame:
    """Turn a column of figures for each part of the week into one, beside a column of weekdays."""
    named = {at: days for at, name in enumerate(frame.names) if (days := weekdays(name, True))}
    named = {at: days for at, days in named.items() if column_kind(frame.column(at)) == "number"}
    if request.column or len(named) < 2 or sorted(itertools.chain(*named.values())) != [*WEEK]:
        return frame
    require_within(len(frame.rows) * len(named), MAX_ROWS, "rows")
    kept = [at for at in range(len(frame.names)) if at not in named]
    rows = [
        Row(row.number, [*map(row.cell, kept), " ".join(WEEK[day] for day in days), row.cell(at)])
        for at, days in named.items()
        for row in frame.rows
    ]
    name = f"{request.subject.unnamed} ({', '.join(frame.names[at] for at in named)})"
    return Frame(
        [*(frame.names[at] for at in kept), "days", name], rows, frame.context, faults=frame.faults
    )
