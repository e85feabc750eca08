"""The days of the week on which a tariff's band holds."""

import re
from functools import lru_cache

from dcsp.depot.tables.rows import words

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
