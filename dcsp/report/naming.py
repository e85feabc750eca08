"""Names that are as short as they can be, and still tell cases and configurations apart."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from pathlib import PurePath
from typing import TypeVar

from dcsp.harness.config.companions import has_usual_step
from dcsp.harness.config.spec import scenario_name
from dcsp.report.settings import BASELINES, VARIED, Configuration, slot_of
from dcsp.sovlr.settings import AIDS

K = TypeVar("K", bound=Hashable)

_LONGEST = 80  # characters
_SYMBOLS = {
    **{"days": "days", "batteries": "B", "ports": "N", "gamma": "γ", "site_limit": "kW"},
    **{"scenario.charger": "charger", "scenario.short_price": "short_price"},
}
_NAMED = 3  # in one sentence


def case_names(cases: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """A name for each case, from a run's parameters; ordered by price case and then by size."""

    def rank(key: str) -> list:
        if "scenario" in cases[key]:
            sizes = (cases[key][size] for size in ("ports", "gamma", "site_limit"))
            return natural(" ".join(("~", _stem(cases[key]), *sizes, key)))
        sizes = (cases[key].get(size, "") for size in ("batteries", "instance", "ports", "gamma"))
        rule = (value for param, value in sorted(cases[key].items()) if slot_of(param) == "rule")
        return natural(" ".join((cases[key].get("price", ""), *sizes, "|", *rule, "|", key)))

    order = sorted(cases, key=rank)
    stems = {key: _stem(cases[key]) for key in order}
    rule_settings = {
        param: param.removeprefix("rule.")
        for params in cases.values()
        for param in params
        if param.startswith("rule.")
    }
    symbols = _SYMBOLS | dict(sorted(rule_settings.items()))
    names = dict(stems)
    for param, symbol in symbols.items():
        values = {key: clipped(cases[key].get(param, ""), 12) for key in order}
        spread = Counter(stem for stem, _ in {(stems[key], values[key]) for key in order})
        for key in order:
            if spread[stems[key]] > 1 and (param, values[key]) != ("site_limit", "None"):
                names[key] += f" {symbol}={values[key]}"
    return _distinct(names, {key: key[:6] for key in order})


def configuration_names(variations: Mapping[Configuration, str]) -> dict[Configuration, str]:
    """The variation or the solver, then what differs, as in `v13 mds nreg`.

    `variations` holds "" where none matches.
    """
    settings = {key: dict(key) for key in variations}
    papers = [settings[key] for key, variation in variations.items() if variation]
    # A variation with another formulation is no variation, but is best known by that name.
    known = {_choices(settings[key]): name for key, name in variations.items() if name}
    variations = {key: known.get(_choices(own), "") for key, own in settings.items()}
    names = {}
    for key, own in settings.items():
        same_solver = [other for other in settings.values() if _main(other) == _main(own)]
        # Each relaxation has its own slots and settings, so only its name tells it from the other.
        kin = [other for other in same_solver if _relaxation(other) == _relaxation(own)]
        words = [variations[key] or _main(own)]
        for name, value in sorted(key, key=lambda item: "." in item[0] or item[0] == "code"):
            if name == "relaxation":
                is_papers = value == "layering"
                words += [] if is_papers and (variations[key] or kin == same_solver) else [value]
            elif name not in VARIED:
                words += _setting_words(name, own, kin)
            elif variations[key]:
                words += [value] if _difference(name, own, kin) else []
            else:
                rivals = {other.get(name) for other in kin if _choices(other) not in known}
                novel = papers and all(other.get(name) != value for other in papers)
                words += [value] if novel or len(rivals) > 1 else []
        names[key] = clipped(" ".join(words), _LONGEST)
    order = sorted(
        names,
        key=lambda key: (
            not variations[key],
            _main(dict(key)) in BASELINES,
            natural(names[key]),
            key,
        ),
    )
    return _distinct({key: names[key] for key in order}, {k: n + 1 for n, k in enumerate(order)})


def some_of(names: Collection[str]) -> str:
    """The first few, and how many more there are."""
    more = len(names) - _NAMED
    return "; ".join(list(names)[:_NAMED]) + (f"; and {more} more" if more > 0 else "")


def natural(text: str) -> list:
    """A sort key that puts 9 before 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", text))]


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _main(settings: dict[str, str]) -> str:
    """Its solver, or its policy."""
    return settings.get("solver") or settings["policy"]


def _choices(settings: dict[str, str]) -> tuple:
    return tuple(settings.get(slot) for slot in ("solver", *VARIED))


def _setting_words(name: str, own: dict[str, str], kin: list[dict[str, str]]) -> list[str]:
    """What a name says of a setting, or of a slot that no variation fixes."""
    if name == "stop.stall":
        return _difference(name, own, [other for other in kin if _choices(other) == _choices(own)])
    if name.endswith(".code"):  # between versions of the library, `code` says it all
        return _difference(name, own, [other for other in kin if other["code"] == own["code"]])
    if own[name] == "None" or (slot_of(name) == "step" and _step_goes_without_saying(own, kin)):
        return []
    if (aid := name.removeprefix("solver.")) in AIDS:
        is_on_elsewhere = any(other.get(name) == "True" for other in kin)
        return [f"no-{aid}"] if own[name] == "False" and is_on_elsewhere else []
    return _difference(name, own, kin)


def _step_goes_without_saying(own: dict[str, str], kin: list[dict[str, str]]) -> bool:
    """It is the one that `auto` gives, and no run with the same components has another."""
    return all(has_usual_step(other) for other in kin if _choices(other) == _choices(own))


def _relaxation(settings: dict[str, str]) -> str:
    """Older runs name none."""
    return settings.get("relaxation", "layering")


def _difference(name: str, own: dict[str, str], kin: list[dict[str, str]]) -> list[str]:
    """`name=value`, unless that is what nearly all comparable configurations have."""
    slot = slot_of(name)
    values = [other.get(name) for other in kin if name == slot or other.get(slot) == own.get(slot)]
    usual = values.count(own[name]) > 0.75 * len(values)
    return [] if usual else [f"{name}={own[name]}"]


def _stem(params: Mapping[str, str]) -> str:
    """Such as `b100 base`, or `b100 base carbon` under a plugin's rule, or `campus seed=2`."""
    if "scenario" in params:
        seed = f" seed={params['scenario.seed']}" if "scenario.seed" in params else ""
        return clipped(scenario_name(params), 40) + seed
    words = [_source(params, "instance"), _source(params, "price")]
    if "rule" in params:
        words.append(_source(params, "rule"))
    return " ".join(words)


def _source(params: Mapping[str, str], group: str) -> str:
    option = params.get(group, "")
    if option == "file":
        option = PurePath(params.get(f"{group}.path", option)).stem
    return clipped(option, 24)


def _distinct(names: dict[K, str], marks: Mapping[K, object]) -> dict[K, str]:
    uses = Counter(names.values())
    return {key: f"{name} #{marks[key]}" if uses[name] > 1 else name for key, name in names.items()}
