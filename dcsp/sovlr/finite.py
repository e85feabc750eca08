"""A component's numbers must be finite, or the ascent would stand still and seem to have run."""

from typing import Any

import numpy as np

from dcsp.errors import SolverError


def is_finite(numbers: Any) -> bool:
    return bool(np.isfinite(np.asarray(numbers)).all())


def require_finite(numbers: Any, what: str, *, slot: str, component: object) -> None:
    """Fail the run, and name the component that returned these numbers."""
    if not is_finite(numbers):
        fault = "NaN" if np.isnan(np.asarray(numbers)).any() else "an infinite value"
        raise SolverError(
            f"the chosen {slot} ({type(component).__name__}) returned {fault} in {what}"
        )
