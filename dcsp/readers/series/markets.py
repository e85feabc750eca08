"""Bidding zones: their names in several languages, their codes, and the clocks they keep."""

import itertools
import re
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from dcsp.readers.tables.rows import words

_COUNTRIES = {
    "at": ("Vienna", "austria osterreich"),
    "be": ("Brussels", "belgium belgien belgique belgie"),
    "bg": ("Sofia", "bulgaria"),
    "ch": ("Zurich", "switzerland schweiz suisse"),
    "cz": ("Prague", "czechia czech tschechien"),
    "de": ("Berlin", "germany deutschland ger"),
    "dk": ("Copenhagen", "denmark danemark danmark"),
    "ee": ("Tallinn", "estonia estland eesti"),
    "es": ("Madrid", "spain spanien espana espanol"),
    "fi": ("Helsinki", "finland finnland suomi"),
    "fr": ("Paris", "france frankreich"),
    "gb": ("London", "uk britain england scotland wales london"),
    "gr": ("Athens", "greece"),
    "hr": ("Zagreb", "croatia"),
    "hu": ("Budapest", "hungary ungarn"),
    "ie": ("Dublin", "ireland"),
    "it": ("Rome", "italy italien italia"),
    "lt": ("Vilnius", "lithuania lietuva"),
    "lu": ("Luxembourg", "luxembourg luxemburg"),
    "lv": ("Riga", "latvia latvija"),
    "nl": ("Amsterdam", "netherlands niederlande nederland"),
    "no": ("Oslo", "norway norwegen norge"),
    "pl": ("Warsaw", "poland polen polska"),
    "pt": ("Lisbon", "portugal portugues"),
    "ro": ("Bucharest", "romania"),
    "rs": ("Belgrade", "serbia"),
    "se": ("Stockholm", "sweden schweden sverige"),
    "si": ("Ljubljana", "slovenia slowenien"),
    "sk": ("Bratislava", "slovakia"),
}
_CODES = {name: code for code, (_, names) in _COUNTRIES.items() for name in names.split()}
_CURRENCIES = {"SEK": "se", "NOK": "no", "DKK": "dk", "GBP": "gb", "PLN": "pl", "CHF": "ch"}
RESOLUTION = re.compile(r"\bPT\d+[MH]\b")

# ENTSO-E's codes for those bidding zones whose country does not follow the prefix `10Y`.
_EIC = {
    "10YCA-BULGARIA-R": "BG",
    "10Y1001A1001A82H": "DE-LU",
    "10Y1001A1001A39I": "EE",
    "10Y1001A1001A59C": "IE",
    "10Y1001A1001A73I": "IT-North",
    "10Y1001A1001A48H": "NO5",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
}


def zone_of_code(code: str) -> str:
    """`10YDK-1--------W` as DK1. Other text comes back whole."""
    found = re.fullmatch(r"10Y(?:((?:DK|NO)-\d)-|([A-Z]{2})-)[\w-]{8,10}", code.upper())
    name = (found[1] or found[2]).replace("-", "") if found else ""
    return _EIC.get(code.upper(), name if name[:2].lower() in _COUNTRIES else code)


def canonical(name: str) -> list[str]:
    """A name's words with countries as codes, so that `Dänemark 1` equals `DK1`."""
    text = " ".join(_CODES.get(word, word) for word in words(zone_of_code(name)))
    return re.sub(r"\b(dk|no|se) (\d)\b", r"\1\2", text).split()


def market(text: str) -> str | None:
    """The first bidding zone that the text names. A bare code counts only in capitals."""
    text = RESOLUTION.sub("", text)  # PT60M is not Portugal
    for found in re.finditer(r"(?<![A-Za-z])([A-Z]{2})(?:-LU|[ _-]?\d(?!\d))?(?![A-Za-z])", text):
        if found[1].lower() in _COUNTRIES:
            return found[0]
    parts = [*words(text), ""]
    for word, after in itertools.pairwise(parts):
        if word in _CODES:
            return _CODES[word].upper() + (after if after in tuple("12345") else "")
    return None


def market_clock(texts: Iterable[str], currency: str = "") -> ZoneInfo | None:
    """The time zone of the first market that is named, or else of the currency's country."""
    codes = (name[:2].lower() for name in map(market, texts) if name)
    code = next(codes, _CURRENCIES.get(currency))
    return ZoneInfo(f"Europe/{_COUNTRIES[code][0]}") if code else None
