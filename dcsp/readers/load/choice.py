"""Which channels make up the load or the production: one, or a sum such as import less export."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from dcsp.errors import InputError, require
from dcsp.readers.load.channels import Channel
from dcsp.readers.load.metered import LOAD, PRODUCTION, ByHand, Metered
from dcsp.readers.load.vocabulary import COUNTER, PHASE, TARIFF, TOTAL, Flow, stem
from dcsp.readers.series.columns.layout import ColumnLayout
from dcsp.readers.series.vocabulary import says
from dcsp.readers.tables.header import plain_name
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.text import listed

_MOST_OFFERED = 40
_PHASES = 3


class Sum(NamedTuple):
    """The channels that are added, and those that are taken off."""

    added: list[Channel]
    taken_off: list[Channel]

    @property
    def channels(self) -> list[Channel]:
        return [*self.added, *self.taken_off]

    def __str__(self) -> str:
        """As the column option takes it."""
        added = " + ".join(one.title for one in self.added)
        return " - ".join([added, *(one.title for one in self.taken_off)])


@dataclass(frozen=True)
class Chooser:
    """`with_production` says that the plan has a production file too, which it takes off."""

    layout: ColumnLayout
    what: Metered
    by_hand: ByHand
    with_production: bool

    def choose(self, channels: list[Channel]) -> Sum:
        if self.by_hand.column:
            return self._named(self.by_hand.column, channels)
        return self._unnamed(self._likely(channels))

    def _named(self, wanted: str, channels: list[Channel]) -> Sum:
        """A name that fits several channels, such as `Import`, leaves the choice among those."""
        first, *rest = re.split(r" ([-+]) ", wanted.strip())
        is_sum = rest and all(_matching(name, channels) for name in (first, *rest[1::2]))
        if not is_sum or _titled(wanted, channels):
            found = _matching(wanted, channels)
            require(
                found,
                f"{self.what.option('column')} {wanted!r} does not single out one of its columns "
                f"of figures: {listed([one.title for one in channels], 12)}; name one of those",
            )
            return Sum(found, []) if len(found) == 1 else self._unnamed(self._likely(found))
        chosen = Sum([], [])
        for sign, name in zip(["+", *rest[::2]], [first, *rest[1::2]], strict=True):
            found = _matching(name, channels)
            side = chosen.added if sign == "+" else chosen.taken_off
            side += found if len(found) == 1 else self._whole(self._likely(found))
        require(
            len(set(chosen.channels)) == len(chosen.channels),
            f"{self.what.option('column')} {wanted!r} counts a column twice; name each once",
        )
        return chosen

    def _likely(self, channels: list[Channel]) -> list[Channel]:
        """Without costs, voltages, numbers of meters and the like."""
        likely = [one for one in channels if one.may_be_load]
        if not likely:
            titles = listed([one.title for one in channels], 4)
            rest = [one for one in channels if not one.is_money]
            require(rest, f"holds money ({titles}), not kW; check the path")
            # Another quantity is refused for its unit, unless the user gives one.
            likely = [one for one in rest if one.is_other_quantity or not one.is_code]
            if not likely:
                self._ask(f"{titles} looks like a number that names something, not like kW", rest)
        likely = [one for one in likely if one.is_mean_power] or likely
        if any(one.unit for one in likely):
            likely = [one for one in likely if one.unit or one.flow != Flow.UNKNOWN]
        return likely

    def _unnamed(self, channels: list[Channel]) -> Sum:
        flows = defaultdict(list)
        for one in channels:
            flows[one.flow].append(one)
        if self.what == LOAD:
            return self._load(channels, flows)
        own = flows[Flow.PRODUCED]
        if not own and len(channels) > 1:
            self._ask("has several columns of figures, and none is named as production", channels)
        return Sum(self._whole(own or channels), [])

    def _load(self, channels: list[Channel], flows: dict[Flow, list[Channel]]) -> Sum:
        """What the site draws. With a production file, that is before its production."""
        exported = [one for one in flows[Flow.EXPORT] if not one.is_idle]
        produced = [one for one in flows[Flow.PRODUCED] if not one.is_idle]
        at_the_grid = flows[Flow.IMPORT] or flows[Flow.NET]
        if self.with_production and at_the_grid and flows[Flow.CONSUMED]:
            return Sum(self._whole(flows[Flow.CONSUMED]), [])

        # Beside an export, "consumption" is what many meters call their import.
        own = at_the_grid or [*flows[Flow.CONSUMED], *flows[Flow.UNKNOWN]]
        if not own:
            return Sum(self._whole(channels), [])
        if not exported and (at_the_grid or self.with_production or not produced):
            return Sum(self._whole(own), [])
        drawn = self._parts(own)
        fed = self._parts(exported or produced)
        net = Sum(drawn or own, fed or exported or produced)
        if not drawn or not fed:
            self._ask("has several columns of figures", own, [net])
        if produced and not at_the_grid:
            cause = "holds production beside the load, which may or may not count"
            self._ask(cause, [], [Sum(drawn, []), net])
        if drawn[0].flow == Flow.NET:
            self._ask("may or may not have its export taken off already", [], [Sum(drawn, []), net])
        require(
            not self.with_production,
            f"its import and export have the site's production in them, so {PRODUCTION.flag} "
            f"would count it twice; leave that out, or if this meter has not seen that "
            f'production, add {LOAD.option("column")} "{net}"',
        )
        return net

    def _whole(self, channels: list[Channel]) -> list[Channel]:
        if parts := self._parts(channels):
            return parts
        sums = [Sum(channels, [])]
        if len(channels) == 2:
            sums.append(Sum(channels[:1], channels[1:]))
        self._ask("has several columns of figures", channels, sums)

    def _parts(self, channels: list[Channel]) -> list[Channel]:
        """Of channels in one direction: the one that holds it all, or the parts that add up.

        Empty if their names do not tell.
        """
        if len({one.flow for one in channels} - {Flow.UNKNOWN}) > 1:
            return []
        if len(channels) == 1 or self._take_turns(channels):
            return channels
        alike = channels
        if len({stem(one.text) for one in channels}) > 1:
            alike = [one for one in channels if says(TOTAL, one.text) and not stem(one.title)]
        # One quantity in several forms. Energy is a period's mean, where power may be a moment's.
        if any(one.unit and one.unit.is_energy for one in alike):
            alike = [one for one in alike if not one.unit or one.unit.is_energy]
        alike = [one for one in alike if not says(COUNTER, one.text)] or alike
        wholes = [one for one in alike if not (says(TARIFF, one.text) or says(PHASE, one.text))]
        if len(wholes) == 1:
            return wholes
        return alike if not wholes and _are_registers(alike) else []

    def _take_turns(self, channels: list[Channel]) -> bool:
        """Whether they are rows of one column that share no time, as day and night rates are."""
        unknown = [one for one in channels if one.flow == Flow.UNKNOWN]
        if unknown and len({stem(one.series.label) for one in channels}) > 1:
            return False  # they may be two directions, in words that are not known
        times = self.layout.row_times
        own = [{times[at] for at in one.series.rows} for one in channels]
        in_one_column = len({one.series.column for one in channels}) == 1
        return in_one_column and len(set().union(*own)) == sum(map(len, own))

    def _ask(self, cause: str, channels: list[Channel], sums: list[Sum] | None = None) -> NoReturn:
        choices = [*(one.title for one in channels[:_MOST_OFFERED]), *map(str, sums or [])]
        menu = "".join(f'\n  {self.what.option("column")} "{choice}"' for choice in choices)
        raise InputError(f"{cause}; choose with{menu}")


def _titled(wanted: str, channels: list[Channel]) -> list[Channel]:
    text = " ".join(wanted.split()).casefold()
    titled = [one for one in channels if one.title.casefold() == text]
    return titled or [one for one in channels if one.series.name.casefold() == text]


def _matching(wanted: str, channels: list[Channel]) -> list[Channel]:
    """By title, by the column's name or number, or else by any of its words."""
    asked = set(words(wanted))
    return (
        _titled(wanted, channels)
        or [one for one in channels if plain_name(one.series.name) == plain_name(wanted)]
        or [one for one in channels if wanted.strip() == str(one.series.column + 1)]
        or [one for one in channels if asked and asked <= set(words(one.series.name))]
        or [one for one in channels if asked and asked <= set(words(one.text))]
    )


def _are_registers(channels: list[Channel]) -> bool:
    """Whether each is for another tariff, or for another of the three phases."""
    texts = [" ".join(words(one.text)) for one in channels]
    for pattern, fewest in ((TARIFF, 2), (PHASE, _PHASES)):
        marks = {tuple(found[0] for found in pattern.finditer(text)) for text in texts}
        if all(marks) and len(marks) == len(channels) >= fewest:
            return True
    return False
