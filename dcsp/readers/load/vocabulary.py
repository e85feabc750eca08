"""The words by which a meter's export says what it measures, and in which direction."""

import re
from enum import Enum
from functools import lru_cache

from dcsp.readers.load.units import unit_in, without_unit
from dcsp.readers.series.money import find_unit
from dcsp.readers.series.vocabulary import any_of, says
from dcsp.readers.tables.rows import words


class Flow(Enum):
    """Where the energy goes. `NET` is import less export, and `INTERNAL` stays on the site."""

    IMPORT = "import"
    EXPORT = "export"
    NET = "net"
    CONSUMED = "load"
    PRODUCED = "production"
    INTERNAL = "internal"
    UNKNOWN = "unknown"


_IMPORT = any_of(
    r"import\w* from_(the_)?grid grid_consumption purchased? bought delivered offtake forward "
    r"\w*bezug bezogen afname levering geleverd soutir\w* prelievo prelevata uttag kopt? pobor\w*"
)
_EXPORT = any_of(
    r"e(x|ks)port\w* to_(the_)?grid feed_?in fed return(ed)? received sold reverse surplus "
    r"\w*einspeis\w* eingespeist terug\w* immess\w* immissione vertid\w* excedente\w* inmat\w* "
    r"oddan\w* inje[ck]t\w*"
)
_NET = any_of("net netto grid netz saldo mains")
_CONSUMED = any_of(
    r"\w*loads? \w*consum\w* consomm\w* demand usage used? \w*verbrauch\w* \w*verbruik "
    r"\w*forbru[kg]\w* \w*forbrukning kulutus"
)
DRAWN = re.compile(
    _IMPORT.pattern + "|" + any_of(r"consum\w* consomm\w* usage \w*verbr\w*").pattern
)
# Only a generator is meant by these. "Production" may also be a factory's.
GENERATOR = any_of(
    r"solar\w* solaire pv photovolt\w* fotovolt\w* produced generat\w* yield inverter "
    r"wechselrichter \w*erzeug\w* \w*ertrag opwek\w* opgewekt zonne\w* solcell\w*"
)
_PRODUCED = re.compile(GENERATOR.pattern + "|" + any_of(r"\w*produ[ckz]\w* tuotanto").pattern)
_SELF_USE = any_of(r"self_?consum\w* autoconsom\w* autoconsum\w* eigenverbr\w* directly direkt\w*")
_STORAGE = any_of(r"batter\w* akku stored storage")
NO_USE = any_of("no_(consumption|usage) geen_verbruik kein_verbrauch pas_de_consommation")
# OBIS codes, such as 1.8.0, and the signs of active energy, such as A+.
_IMPORT_CODE = re.compile(r"(?<![\d.])1\.(5|7|8|9|29)\.\d|\b[APE]\+|(?<!\w)\+[APE]\b")
_EXPORT_CODE = re.compile(r"(?<![\d.])2\.(5|7|8|9|29)\.\d|\b[APE]-(?!\w)|(?<!\w)-[APE]\b")

TOTAL = any_of(r"total[et]? totaal gesamt\w* sum")
_COUNTER_WORDS = (
    r"cumul\w* kumul\w* accumul\w* running counter lifetime index \w*zahlerstand \w*meterstand\w* "
    r"matarstallning meter_read(ing)?s? register_read(ing)?s?"
)
COUNTER = any_of(_COUNTER_WORDS + r" [12]_8_\d")
MAYBE_COUNTER = any_of(r"total[et]? totaal gesamt\w* sum readings? stand today")
ENERGY = any_of(r"\w*energ\w* volume? [12]_(9|29)_\d")  # also by their OBIS codes
MAYBE_ENERGY = any_of(r"consum\w* consomm\w* usage \w*verbrauch \w*verbruik amount quantity yield")
EXTREME = any_of(r"max min maxim\w* minim\w* piek\w* apparent")
_TIME = any_of(r"time timestamp date hours?")
MULTIPLIER = any_of(r"multiplier ct_ratio wandler\w* \w*konstante? meter_constant")
ON_CHANGE = any_of("changed")

_NEVER_POWER = any_of(
    r"\w*rea[ck]ti\w* blind\w* [km]?_?v_?arh? capaciti\w* inducti\w* factor costs? kosten "
    r"prices? co_2 carbon gas uom_\d+"
)
_NOT_POWER = any_of(
    r"volt\w* spannung tension amps? amperes? hz frequency temp\w* weather pf cos water m_3 "
    r"therms? ccf [kmg]j btu gwh? duration length minutes seconds "
    r"soc percent\w* irradia\w*"
)
_OTHER_UNIT = re.compile(r"[(\[] ?[AaVv] ?[)\]]|(?<![A-Za-z+-])[AV]$|%|°|(?i:^current\W*(l\d)?$)")

# Registers that add up to the whole: one for each tariff, or for each phase.
TARIFF = any_of(
    r"(t|tariff?|tarief|rate)_[1-4] off_?peak (on_)?peak shoulder day night dag nacht tag "
    r"jour nuit ht nt hp hc dal normaal [12]_8_[1-4]"
)
PHASE = any_of(r"l_[123] (phase|fase)_[123abc]")
_QUANTITY = any_of(r"\w*energ\w* power \w*leistung vermogen puissance active? actief real")
_FILLER = any_of(
    r"value volume amount electric\w* site meter the from to of in out avg average mean interval "
    r"readings? register [12]_8_0"
)


@lru_cache(maxsize=4096)
def flow_of(text: str) -> Flow:
    plain = NO_USE.sub("", " ".join(words(text)))
    bare = _QUANTITY.sub("", " ".join(words(without_unit(text)))).strip()
    imports = bool(_IMPORT.search(plain) or _IMPORT_CODE.search(text) or bare == "in")
    exports = bool(_EXPORT.search(plain) or _EXPORT_CODE.search(text) or bare == "out")
    produced = bool(_PRODUCED.search(plain))
    consumed = bool(_CONSUMED.search(plain))
    if _STORAGE.search(plain):
        return Flow.INTERNAL
    if imports and exports:
        return Flow.NET
    if exports:
        return Flow.EXPORT
    if produced and (imports or consumed):
        return Flow.UNKNOWN  # "load less solar", "consumed from PV"
    if imports:
        return Flow.IMPORT
    if _SELF_USE.search(plain):
        return Flow.INTERNAL
    if produced:
        return Flow.PRODUCED
    if _NET.search(plain):
        return Flow.NET
    return Flow.CONSUMED if consumed else Flow.UNKNOWN


def is_money(text: str) -> bool:
    """In `CT 1 (kWh)` and `Phase C kWh`, the letters are no cents."""
    is_rate = re.search(r"(?i)/|per", text)
    return bool(find_unit([text]).money and (is_rate or not unit_in(text)))


def is_other_quantity(text: str) -> bool:
    """Whether the text names something else than active power or energy."""
    if says(_NEVER_POWER, text):
        return True
    return not unit_in(text) and bool(says(_NOT_POWER, text) or _OTHER_UNIT.search(text))


def heads_figures(name: str) -> bool:
    is_named = flow_of(name) != Flow.UNKNOWN or says(COUNTER, name) or says(ENERGY, name)
    return bool(unit_in(name)) or (is_named and not says(_TIME, name))


def stem(text: str) -> str:
    """What is left of a name without its unit, direction and register: `hall`, `meter 2`."""
    plain = " ".join(words(without_unit(text)))
    directions = (_IMPORT, _EXPORT, _NET, _CONSUMED, _PRODUCED)
    for pattern in (TARIFF, PHASE, COUNTER, *directions, TOTAL, _QUANTITY, _FILLER):
        plain = pattern.sub(" ", plain)
    return " ".join(plain.split())
