"""Names that were likely meant to be the same."""

import re
from collections.abc import Iterable

_SEPARATORS_AND_LEADING_ZEROS = re.compile(r"[\s_-]|(?<!\d)0+(?=\d)")


class Spellings:
    """Names, found again whatever their case, separators or leading zeros."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_simplified: dict[str, list[str]] = {}
        for name in names:
            self._by_simplified.setdefault(_simplified(name), []).append(name)

    def similar(self, name: str) -> str | None:
        """Another spelling of it, if there is one: `van-07` for `Van 7`."""
        alike = self._by_simplified.get(_simplified(name), [])
        return next((other for other in alike if other != name), None)


def _simplified(name: str) -> str:
    return _SEPARATORS_AND_LEADING_ZEROS.sub("", name.casefold())
