"""What a search has proven about the money, which it settles before the switches."""

from dcsp.problem.result import Result

_NO_GAP = 1e-6  # solvers meet their bounds only so closely


def is_proven_cheapest(result: Result) -> bool:
    if result.status == "optimal":
        return True
    if result.shortfall and not result.shortfall_is_least:
        return False
    return result.gap is not None and result.gap < _NO_GAP
