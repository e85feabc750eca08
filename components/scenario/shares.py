"""Sizes that are given as shares, such as `50%`, so that one sweep suits any depot."""

import math
import re
from typing import Any

from dcsp.errors import require


def share_in(key: str, value: Any) -> float | None:
    """None unless the value is a percentage."""
    if not (isinstance(value, str) and value.endswith("%")):
        return None
    is_share = re.fullmatch(r"\d{1,4}(\.\d+)?%", value) and float(value[:-1]) > 0
    require(is_share, f"scenario.{key}: {value!r} is no share above 0; write it as 50%")
    return float(value[:-1]) / 100


def ports_at(share: float, usual: int) -> int:
    return math.ceil(round(share * usual, 9))
