"""What a choice brings along: a step rule, a first θ, one of our aids, or a rule for stopping.

Runs that differ in one option can differ in these too, and then their comparison is of all of them
at once. Everything here works on runs' parameters as text, so it serves stored runs as well.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from statistics import median_low

from dcsp.harness.config import catalog
from dcsp.sovlr.settings import AIDS, usual_step

Params = Mapping[str, str]

NAMES = ("step", "theta", *AIDS, "stop.stall")
_OUTER_THETA_KEYS = ("update.theta", "relaxation.theta")
_POLYAK_KEYS = (*_OUTER_THETA_KEYS, "solver.theta_decay", "solver.theta_patience")
_TAKE_THE_UPDATES_THETA = ("polyak", "annealed")
_WORDS = {"step": "the step rule", "theta": "θ", "stop.stall": "the stop at a stall"}
_UNSET = "None"


def is_a_choice(key: str) -> bool:
    """Whether rivals may differ in this key. The others make the case, or repeat a run."""
    return key.partition(".")[0] not in (*catalog.OF_THE_CASE, "objective", "seed")


def companions(runs: Sequence[Params], changed: Collection[str]) -> list[str]:
    """What differs among runs that were meant to differ in the `changed` keys alone."""
    if len({run.get("solver") for run in runs}) > 1:
        return []  # two solvers are compared whole
    meant = {*changed, *(key.rpartition(".")[2] for key in changed)}  # `update.theta` means θ
    return [name for name in NAMES if name not in meant and len(values(runs, name)) > 1]


def value_of(run: Params, name: str) -> str | None:
    """A companion's value, or None where the run has no such thing."""
    if name in AIDS:
        if "aids" not in run or f"solver.{name}" not in run:
            return None
        return "on" if name in run["aids"].split(",") else "off"
    value = run.get(name)
    return "off" if value == _UNSET else value


def values(runs: Iterable[Params], name: str) -> list[str]:
    """The distinct values that a companion has in these runs."""
    found = (value_of(run, name) for run in runs)
    return list(dict.fromkeys(value for value in found if value is not None))


def in_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=NAMES.index)


def in_words(names: Sequence[str]) -> str:
    """Such as `the step rule, θ and our aid pricing`."""
    return listed([label(name) for name in names])


def label(name: str) -> str:
    return _WORDS.get(name, f"our aid {name}")


def listed(words: Sequence[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def separating(runs: Sequence[Params], names: Collection[str]) -> dict[str, str]:
    """The overrides under which these companions no longer follow any choice.

    Each step rule is swept, since one that suits a single option would decide the verdict. Our
    aids go last, once nothing else differs: without them, a run may barely get started.
    """
    overrides = {}
    if "step" in names or "theta" in names:  # to set θ would itself change what `auto` stands for
        overrides["step"] = ",".join(sorted(values(runs, "step")))
    if "theta" in names:
        theta = median_low(sorted(map(float, values(runs, "theta"))))
        overrides |= dict.fromkeys(_theta_keys(runs), f"{theta:g}")
    if "stop.stall" in names:
        overrides["stop.stall"] = "null"
    return overrides or _without_aids(names)


def on_aids(names: Collection[str], overrides: Collection[str]) -> str | None:
    """What a reader of the separating overrides must know, if aids are among the companions."""
    if not (off := _without_aids(names)):
        return None
    typed = " ".join(f"{key}={value}" for key, value in off.items())
    remedy = "" if off.keys() <= set(overrides) else f"For the aids too, then add `{typed}`. "
    return (
        f"{remedy}Without our aids an iteration can take a hundred times as long, so allow more "
        "time, or compare at equal stop.iterations."
    )


def _without_aids(names: Collection[str]) -> dict[str, str]:
    return {f"solver.{aid}": "false" for aid in AIDS if aid in names}


def has_usual_step(run: Params) -> bool:
    """Whether its step rule is the one that `step=auto` gives, whether or not that was typed."""
    settings = (run.get(key, _UNSET) for key in _POLYAK_KEYS)
    option = usual_step(
        (None if setting == _UNSET else setting for setting in settings),
        on_resources=run.get("relaxation") == "resources",
    )
    return run.get("step") == option and _step_defaults(option).items() <= run.items()


@cache
def _step_defaults(option: str) -> dict[str, str]:
    settings = catalog.load("step", option)
    return {f"step.{key!s}": str(settings[key]) for key in settings if key != "_target_"}


def _theta_keys(runs: Sequence[Params]) -> list[str]:
    """The keys that set θ, where each of these runs' step rules meets each of their relaxations."""
    keys = []
    if any(run.get("step") in _TAKE_THE_UPDATES_THETA for run in runs):
        keys += [key for key in _OUTER_THETA_KEYS if any(key in run for run in runs)]
    if any(run.get("step.theta", _UNSET) != _UNSET for run in runs):
        keys.append("step.theta")
    return keys
