"""What a meter's file is given as, and what the user may say about it."""

from typing import NamedTuple


class Metered(NamedTuple):
    """What a meter's file holds. Its options are named after it."""

    name: str
    plural: str

    @property
    def flag(self) -> str:
        return f"--site-{self.name}"

    def option(self, name: str) -> str:
        return f"--{self.name}-{name}"


LOAD = Metered("load", "loads")
PRODUCTION = Metered("production", "production figures")


class ByHand(NamedTuple):
    """The user's word, which overrules what the file suggests. Each field is an option."""

    column: str | None = None
    unit: str | None = None
    totals: bool | None = None
    sign: str | None = None
    sheet: str | None = None
    tz: str | None = None
    time_column: str | None = None
    times: str | None = None
    period_minutes: int | None = None
