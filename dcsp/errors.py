"""The ways a call can go wrong."""


class InputError(ValueError):
    """A user's mistake. The message names the file, row or key, and the remedy."""


class SolverError(RuntimeError):
    """A solver or component broke its contract, so its figures cannot be trusted."""


class BackendError(SolverError):
    """A MIP solver failed on a model. What was checked and proven before still holds."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


def require_fraction(key: str, value: float) -> None:
    require(0 <= value <= 1, f"{key}: must be from 0 to 1, not {value}")


def require_positive(key: str, value: float) -> None:
    require(0 < value < float("inf"), f"{key}: must be more than 0, not {value}")
