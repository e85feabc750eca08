"""HiGHS as a backend. The planner and the export use it without the harness, so it is in `mip`."""

from dataclasses import dataclass

from dcsp.mip import highs


@dataclass
class Highs(highs.Highs):
    """HiGHS: needs no licence."""
