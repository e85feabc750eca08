"""Stage 4, a price's unit: which money, for how much energy."""

import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from decimal import Decimal
from fractions import Fraction

from dcsp.errors import require
from dcsp.readers.tables.rows import words
from dcsp.readers.tables.zones import HOUR

_ISO = "eur sek nok dkk gbp chf pln czk huf ron bgn usd aud cad nzd jpy isk rsd uah inr brl zar"
# word: (how it is shown, the currency, how many make one of the currency)
_MONEY = {code: (code.upper(), code.upper(), 1) for code in _ISO.split()} | {
    word: money
    for names, money in (
        ("€ euro euros", ("EUR", "EUR", 1)),
        ("£", ("GBP", "GBP", 1)),
        ("$", ("$", "$", 1)),
        ("kr kronor kroner", ("kr", "kr", 1)),
        ("zł", ("PLN", "PLN", 1)),
        ("rs", ("INR", "INR", 1)),
        ("kc", ("CZK", "CZK", 1)),
        ("ct cts cent cents eurocent snt senti c", ("ct", "EUR", 100)),
        ("¢", ("¢", "$", 100)),
        ("p pence", ("p", "GBP", 100)),
        ("ore oere", ("öre", "kr", 100)),
        ("rp rappen", ("Rp", "CHF", 100)),
    )
    for word in names.split()
}
_ENERGY = {"kwh": "kWh", "mwh": "MWh"}
_CROWNS = ("SEK", "NOK", "DKK", "kr", "CZK")
_AFFIXED = re.compile(r"([-−]?)([€£$]?) ?([-−+]?[\d.,][\d.,\s]*?) ?([^\d\s.,][^\d]{0,12})?")


@dataclass(frozen=True)
class Unit:
    """Either part is empty where it is not known."""

    money: str = ""
    currency: str = ""
    subunits: int = 1
    energy: str = ""
    assumed: bool = False

    @property
    def per_kwh(self) -> Fraction:
        """What a price of 1 comes to, in the currency, for one kWh."""
        return Fraction(1, self.subunits * (1000 if self.energy == "MWh" else 1))

    def __str__(self) -> str:
        return f"{self.money}/{self.energy}" if self.money else f"per {self.energy}"


def find_unit(texts: Iterable[str]) -> Unit:
    """The first money and the first energy that the texts name."""
    named, energies = [], []
    for text in texts:
        parts = words(re.sub(r"(?i)\bper ?cent", "", text))
        own = [
            _MONEY[word]
            for at, word in enumerate(parts)
            # A lone letter is money only in `p/kWh`.
            if word in _MONEY and (word not in ("c", "p") or "kwh" in parts[at + 1 : at + 3])
        ]
        named += sorted(own, key=lambda money: -money[2])
        energies += [_ENERGY[word] for word in parts if word in _ENERGY]
    shown, currency, subunits = named[0] if named else ("", "", 1)
    if subunits > 1 and shown not in ("p", "Rp"):  # `øre` beside `NOK`, `cents` beside `AUD`
        fitting = (m[1] for m in named if m[2] == 1 and (shown != "öre" or m[1] in _CROWNS))
        currency = next(fitting, currency)
    return Unit(shown, currency, subunits, energies[0] if energies else "")


def given_unit(text: str) -> Unit:
    """The value of `--unit`. Its currency may be one that no list here knows."""
    unit = find_unit([text])
    require(unit.energy, f"--unit: {text!r} names no energy; write it as EUR/MWh or p/kWh")
    other = text.partition("/")[0].strip() if "/" in text else ""
    return unit if unit.money else Unit(other, other, 1, unit.energy)


def settle_unit(
    stated: Unit,
    given: Unit | None,
    periods: Sequence[tuple[datetime, datetime, Decimal]],
    column: str,
    clock: tzinfo,
    notes: list[str],
) -> Unit:
    """`--unit`, else the file's word. What neither says is assumed from the prices' size."""
    if given:
        unit = given if given.money else replace(stated, energy=given.energy)
        if stated.energy not in ("", unit.energy) or stated.money not in ("", unit.money):
            notes.append(f"the file says {stated.money}/{stated.energy}, but --unit sets {unit}")
        return unit
    if not stated.money and (own := re.search(r"(?i)[(\[]([^\W\d]{1,3})/[km]wh", column)):
        stated = replace(stated, money=own[1], currency=own[1])  # one that no list here knows
    sizes = [abs(price) for _, _, price in periods]
    step = statistics.median_high(end - start for start, end, _ in periods)
    british = str(clock) == "Europe/London"
    # Suppliers quote hundredths for a kWh, and exchanges whole money for a MWh.
    retail = step > HOUR or (british and (step == HOUR / 2 or "vat" in words(column)))
    if not stated.money and (
        (stated.energy == "kWh" and statistics.median(sizes) >= 5)
        or (not stated.energy and retail and 5 <= max(sizes) <= 100)
    ):
        return Unit(*(("p", "GBP") if british else ("cents", "")), 100, "kWh", assumed=True)
    if stated.energy:
        return stated
    small = stated.subunits > 1 or max(sizes) < (15 if stated.currency in _CROWNS else 3)
    return replace(stated, energy="kWh" if small else "MWh", assumed=True)


def split_unit(cell: str) -> tuple[str, str]:
    """`12,5 ct/kWh` as its figure and its unit. Other text comes back whole."""
    found = None if len(cell) > 40 else _AFFIXED.fullmatch(cell)
    if found and (affix := found[2] + (found[4] or "")):
        parts = words(affix)
        if parts and all(word in _MONEY or word in _ENERGY or word == "per" for word in parts):
            return found[1] + found[3], f"{affix}/kWh" if affix in ("c", "p") else affix
    return cell, ""


def strip_unit(cell: str) -> str:
    return split_unit(cell)[0]
