"""What really ran, for runs that logged `step=auto`, and neither their θ nor their aids."""

from collections.abc import Mapping

# As those versions had them.
_POLYAK_KEYS = ("update.theta", "solver.theta_decay", "solver.theta_patience")
_ANNEALED = {"step": "annealed", "step.theta": "None", "step.hold": "0.55", "step.shrink": "40.0"}
_POLYAK_THETA = "1.0"
_ANNEALED_THETA = {"simple": "1.7", "mds": "1.3"}


def as_run(params: Mapping[str, str]) -> dict[str, str]:
    """The parameters that such a run would log today, as far as its own tell."""
    ran = dict(params)
    if "aids" in ran or "step" not in ran or ran.get("solver") != "sovlr" or "update" not in ran:
        return ran
    if ran["step"] == "auto":
        is_polyak = any(ran.get(key, "None") != "None" for key in _POLYAK_KEYS)
        ran |= {"step": "polyak"} if is_polyak else _ANNEALED
    if theta := _first_theta(ran):
        ran["theta"] = theta
    ran["aids"] = ",".join(_aids(ran)) or "none"
    return ran


def _first_theta(params: Mapping[str, str]) -> str | None:
    keys, usual = ["step.theta"], None
    if params["step"] == "polyak":
        keys, usual = ["update.theta"], _POLYAK_THETA
    elif params["step"] == "annealed":
        keys, usual = ["step.theta", "update.theta"], _ANNEALED_THETA.get(params.get("method", ""))
    given = (params[key] for key in keys if params.get(key, "None") != "None")
    return next(given, usual)


def _aids(params: Mapping[str, str]) -> list[str]:
    is_taken_up = {
        "averaging": params.get("update") in ("reg", "orbit"),
        "pricing": (params.get("update"), params.get("formulation")) == ("nreg", "f_tb"),
        "aggregation": params.get("heuristic") == "var_fix_binp",
        "spare_switches": True,
        "greedy_start": True,
    }
    return [
        aid for aid, taken in is_taken_up.items() if taken and params.get(f"solver.{aid}") == "True"
    ]
