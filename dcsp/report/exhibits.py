"""What a section of the report hands over: tables and charts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are numbers or text; NaN is empty. A column's name is a text, or (group, text).

    `formats` is by the column's name, else by its group; by default, whole numbers
    stay whole and others get two decimals.
    """

    name: str
    title: str
    caption: str
    columns: Mapping[Any, Iterable[Any]]
    formats: dict[str, str] = field(default_factory=dict)
    folded: bool = False


@dataclass(frozen=True, eq=False)
class ReportChart:
    """`name` becomes the name of its files, and so holds no user's text."""

    name: str
    title: str
    caption: str
    figure: Figure


Exhibit = Table | ReportChart
