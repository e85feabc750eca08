"""A price's unit: which money, for how much energy."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from dcsp.depot.tables.rows import words
from dcsp.errors import require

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
    money, energy = None, ""
    for text in texts:
        parts = words(text)
        named = [
            _MONEY[word]
            for at, word in enumerate(parts)
            # A lone letter is money only in `p/kWh`.
            if word in _MONEY and (word not in ("c", "p") or "kwh" in parts[at + 1 : at + 3])
        ]
        if named and not money:
            money = max(named, key=lambda found: found[2])
        if money and money[2] > 1:  # `øre` beside `NOK`
            money = (money[0], next((n[1] for n in named if n[2] == 1), money[1]), money[2])
        energy = energy or next((_ENERGY[word] for word in parts if word in _ENERGY), "")
    shown, currency, subunits = money or ("", "", 1)
    return Unit(shown, currency, subunits, energy)


def given_unit(text: str) -> Unit:
    """The value of `--unit`. Its currency may be one that no list here knows."""
    unit = find_unit([text])
    require(unit.energy, f"--unit: {text!r} names no energy; write it as EUR/MWh or p/kWh")
    other = text.partition("/")[0].strip() if "/" in text else ""
    return unit if unit.money else Unit(other, other, 1, unit.energy)


def complete(unit: Unit, highest: float, british: bool) -> Unit:
    """Where the energy is not stated, go by size: a MWh costs a thousand times a kWh."""
    if unit.energy:
        return unit
    if british and not unit.money and 5 <= highest <= 100:
        return Unit("p", "GBP", 100, "kWh", assumed=True)
    ceiling = 15 if unit.currency in ("SEK", "NOK", "DKK", "kr", "CZK") else 3
    energy = "kWh" if unit.subunits > 1 or highest < ceiling else "MWh"
    return Unit(unit.money, unit.currency, unit.subunits, energy, assumed=True)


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
