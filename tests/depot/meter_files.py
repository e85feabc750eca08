"""One made-up site, written in the shapes of meters' exports, and a way to read those back."""

from datetime import UTC, date, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

from dcsp.depot.meters import read_meter
from dcsp.readers.load import LOAD
from dcsp.readers.tables.text import InMemoryFile
from dcsp.readers.tables.zones import midnight

TZ = ZoneInfo("Europe/Brussels")
DAY = date(2026, 5, 12)
QUARTER = timedelta(minutes=15)


def quarters(day=DAY, days=1):
    """The local start of each quarter hour."""
    start, end = midnight(day, TZ), midnight(day, TZ, days)
    return [(start + QUARTER * n).astimezone(TZ) for n in range((end - start) // QUARTER)]


def after(start):
    return (start.astimezone(UTC) + QUARTER).astimezone(TZ)


def used(time):
    """In kW, as are the following. Multiples of 4 keep a quarter's kWh whole."""
    return 8 + 4 * ((time.hour * 3 + time.minute // 15) % 5)


def made(time):
    return max(0, 48 - 8 * abs(time.hour - 13))


def net(time):
    return used(time) - made(time)


def drawn(time):
    return max(net(time), 0)


def fed(time):
    return max(-net(time), 0)


def is_night(time):
    return not 7 <= time.hour < 22


def table(head, line, times=None):
    return "\n".join([head, *map(line, times or quarters())]) + "\n"


def totals(head, *powers, start=8000, times=None):
    """A reading of each register at every quarter hour, and at the end."""
    times = times or quarters()
    registers = [accumulate([kw(time) / 4 for time in times], initial=start) for kw in powers]
    rows = zip([*times, after(times[-1])], *registers, strict=True)
    lines = (",".join([f"{time:%F %R}", *(f"{kwh:.3f}" for kwh in row)]) for time, *row in rows)
    return "\n".join([head, *lines]) + "\n"


def feed(*channels, linked=True):
    """A Green Button feed. A channel is its ReadingType's fields, and its value at a time."""

    def entry(content, **links):
        tags = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in links.items())
        return f"<entry>{tags if linked else ''}<content>{content}</content></entry>"

    types, blocks = [], []
    for n, (fields, value) in enumerate(channels, 1):
        codes = "".join(f"<e:{name}>{code}</e:{name}>" for name, code in fields.items())
        readings = "".join(
            f"<e:IntervalReading><e:cost>17</e:cost><e:timePeriod><e:duration>900</e:duration>"
            f"<e:start>{time.timestamp():.0f}</e:start></e:timePeriod>"
            f"<e:value>{value(time)}</e:value></e:IntervalReading>\n"
            for time in quarters()
        )
        own = f"/point/1/MeterReading/{n}"
        types.append(entry(f"<e:ReadingType>{codes}</e:ReadingType>", self=f"/type/{n}"))
        blocks.append(entry("<e:MeterReading/>", self=own, related=f"/type/{n}"))
        blocks.append(entry(f"<e:IntervalBlock>{readings}</e:IntervalBlock>", up=f"{own}/Block"))
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f"<feed {spaces}>{''.join([*reversed(types), *blocks])}</feed>"


def read(text, what=LOAD, day=DAY, **options):
    source = InMemoryFile("meter.csv", text.encode())
    return read_meter({f"site_{what.name}": source, **options}, what, day, TZ)


def kilowatts(curve, day=DAY):
    return [float(kw) for kw in curve.averages(midnight(day, TZ), QUARTER, len(quarters(day)))]


def expected(power, day=DAY):
    return [power(time) for time in quarters(day)]
