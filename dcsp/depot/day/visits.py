"""When each battery is at the depot: its visits as instants, and as the plan's boundaries."""

from datetime import datetime
from typing import NamedTuple

from dcsp.readers.fleet.read import Battery


class Visit(NamedTuple):
    """A `row` of the fleet list, with its times as typed, which may be inside a period."""

    row: Battery
    arrives: datetime | None
    due: datetime
