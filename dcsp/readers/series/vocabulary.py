"""The words by which a column's name, or a title, says what it holds."""

import re

from dcsp.readers.tables.rows import words


def says(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.search(" ".join(words(name))))


def any_of(forms: str) -> re.Pattern[str]:
    """Whole words, as `words` spells them: in lower case, without accents. `_` is a space."""
    return re.compile(rf"\b(?:{'|'.join(forms.split()).replace('_', ' ')})\b")


PRICE = any_of(
    r"\w*(?:price|preis|pris|prijs)\w* prix precios? prezzo preco hinta hind cena kaina "
    r"rate tariff? cost spot rrp lb?mp mcp pun"
)
PER_ENERGY = any_of("per_[km]wh")
QUANTITY = any_of(
    r"exr exchange \w*volum\w* quantity consumption verbrauch forbruk load demand mw kw id "
    "temperature rank percentage energia potencia"
)
# A depot pays the day-ahead price of buying, with taxes.
PAID = any_of("total inc incl including inkl brutto gross")
NOT_PAID = any_of("export sell feed return intraday exc excl excluding ex exkl netto? no_tax")
FEE = any_of(r"fees? levy surcharge markup margin grid network netz\w* loss(es)? congestion")
OTHER_AUCTION = any_of(r"intra_?day sequence_[2-9] real_?time rtm imbalance")
ZONE = any_of(
    r"\w*zone zona \w*area \w*omrade region gebiet bzn country land market auction sequence "
    "node location map gsp unit currency"
)
DIRECTION = any_of(r"dir direction flow \w*richt(ing|ung) sens")
PLAIN_FIGURES = any_of("values? wert valeur valor waarde amount column y")
IDENTIFIER = any_of(r"id ptid \w*node \w*area region")
# Such a column names or counts things, and measures nothing.
CODE = any_of(
    r"id ptid no nr num number \w*nummer numero identifi\w* code \w*kode? serial account ean "
    "gsrn mpan mprn nmi prm pdl cups pod group grp batch run version revision rev seq sequence "
    r"row line record \w*status flags? quality type class category channel"
)

START = any_of(r"\w*start\w* begin\w* from von fran fra van vanaf desde debut since effective")
END = any_of(
    r"\w*end(time|date) (hour|\w*interval|period|delivery)?end(s|ing)? "
    "to till until bis ende slutt? til tot fin hasta"
)
VALIDITY = any_of("valid effective since gultig giltig gyldig geldig")
WHICH_DAYS = any_of(r"days weekdays? tage wochentage? jours? dagar dagen dias giorni")
SEASON = any_of(r"seasons? saison sasong months? monate?")
DATE = any_of(r"dat\w*")
HOURS = any_of("hours? stunde timme uur heure hora ora tunti")
PERIOD = any_of(
    r"\w*hours? hr he h stunde timme time tid uur heure hora ora tunti godzina hodina period[aeo]? "
    r"\w*interval \w+period slot mtu position quarter uhrzeit zeit klockan kl start from von block"
)
PART_OF_HOUR = any_of(r"\w*interval period[aeo]? quarter qh? viertel\w* cuarto kwartier kvart\w*")
CALENDAR = {
    "year": any_of("year jahr ar ano anno annee"),
    "month": any_of("month monat manad mes mese mois"),
    "day": any_of("day tag dag dia giorno jour"),
    "minute": any_of("minutes? min minut"),
}
# Such a date tells when the file was made, not when its figures hold.
MADE_ON = any_of(
    "created updated published modified issued fetched retrieved exported generated downloaded "
    "printed emision erstellt"
)
SUMMARY = any_of(
    r"totals? sum\w* min(imum)? max(imum)? avg average mean base(load)? (off)?peak(load)? mittel\w*"
)
