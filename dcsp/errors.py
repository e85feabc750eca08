"""The ways a call can go wrong."""


class InputError(ValueError):
    """A user's mistake. The message names the file, row or key, and the remedy."""


class SolverError(RuntimeError):
    """A solver or component broke its contract, so its figures cannot be trusted."""


class BackendError(SolverError):
    """A MIP solver failed on a model. What was checked and proven before still holds."""


class PolicyFailed(SolverError):
    """A policy raised an error, gave no decision, or took too long. The days so far stand."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


def labelled(note: str) -> tuple[str, str]:
    """Whether it is a note or a warning, and its text without that word."""
    file_name, is_warning, text = note.partition("warning: ")
    return ("warning", file_name + text) if is_warning else ("note", note)


def require_fraction(key: str, value: float) -> None:
    require(0 <= value <= 1, f"{key}: must be from 0 to 1, not {value}")


def require_positive(key: str, value: float) -> None:
    require(0 < value < float("inf"), f"{key}: must be more than 0, not {value}")
