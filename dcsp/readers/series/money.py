"""Money and units as a file names them, in a header or beside a figure."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from dcsp.readers.tables.rows import words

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
CROWNS = ("SEK", "NOK", "DKK", "kr", "CZK")
# A currency that no list here knows shows by its place: `(TL/MWh)`, `price_TRY_per_MWh`.
_OTHER_MONEY = re.compile(
    r"""
      (?: (?<=[(\[]) | ^ ) ([^\W\d_]{1,3}\.? | [₠-₿¥]) \ ?/\ ? (?i:[km]wh)
    | (?<![A-Za-z]) (TL|TRY|CNY|KRW|MXN|RUB|SGD|ILS|MKD|BAM|MDL|GEL|PHP|CLP|COP) (?![A-Za-z])
    """,
    re.VERBOSE,
)
_NO_MONEY = re.compile("(?i)g|kg|t|lbs?|fee|tax|vat|lmp|rrp|mcp|pun|smp|ptf|net|buy|avg|min|max")
_METERED = ("w", "kw", "mw", "wh")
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
        other = _OTHER_MONEY.search(text)
        if not own and other and not _NO_MONEY.fullmatch(name := other[1] or other[2]):
            own = [(name, name, 1)]
        named += sorted(own, key=lambda money: -money[2])
        energies += [_ENERGY[word] for word in parts if word in _ENERGY]
    shown, currency, subunits = named[0] if named else ("", "", 1)
    if subunits > 1 and shown not in ("p", "Rp"):  # `øre` beside `NOK`, `cents` beside `AUD`
        fitting = (m[1] for m in named if m[2] == 1 and (shown != "öre" or m[1] in CROWNS))
        currency = next(fitting, currency)
    return Unit(shown, currency, subunits, energies[0] if energies else "")


def split_unit(cell: str) -> tuple[str, str]:
    """`12,5 ct/kWh` as its figure and its unit. Other text comes back whole."""
    found = None if len(cell) > 40 else _AFFIXED.fullmatch(cell)
    if found and (affix := found[2] + (found[4] or "")):
        parts = words(affix)
        priced = all(word in _MONEY or word in _ENERGY or word == "per" for word in parts)
        if (parts and priced) or affix.lower() in _METERED:
            return found[1] + found[3], f"{affix}/kWh" if affix in ("c", "p") else affix
    return cell, ""


def strip_unit(cell: str) -> str:
    return split_unit(cell)[0]


def is_unit(text: str) -> bool:
    unit = find_unit([text])
    return bool(unit.money or unit.energy)
