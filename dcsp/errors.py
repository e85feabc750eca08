"""The two ways a call can go wrong."""


class InputError(ValueError):
    """A user's mistake. The message names the file, row or key, and the remedy."""


class SolverError(RuntimeError):
    """A solver or component broke its contract, so its figures cannot be trusted."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` with the message unless the condition holds."""
    if not condition:
        raise InputError(message)
