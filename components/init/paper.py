"""The warm start behind the paper's Table 3."""

from dataclasses import dataclass, field

import numpy as np

from dcsp.plugins import Context, require


@dataclass
class Paper:
    """Fixed lines on price, one per window. The defaults suit the paper's prices only."""

    slopes: list[float] = field(default_factory=lambda: [-0.45, -0.45, -0.35])
    intercepts: list[float] = field(default_factory=lambda: [11.22, 11.30, 9.83])
    supported_rules = ("arrival",)

    def __post_init__(self) -> None:
        require(
            len(self.slopes) == len(self.intercepts)
            and np.isfinite([*self.slopes, *self.intercepts]).all(),
            "init.slopes, init.intercepts: give one number of each per window",
        )

    def multipliers(self, context: Context) -> np.ndarray:
        windows = len(context.space.windows)
        require(
            windows == len(self.slopes),
            f"init=paper has lines for {len(self.slopes)} windows, and this instance has "
            f"{windows}: use init=learned, or set init.slopes and init.intercepts",
        )
        return context.space.on_lines(np.array(self.slopes), np.array(self.intercepts))
