"""Instances as JSON: our own instance.json, and the files of the paper's authors."""

import math
import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcsp.errors import require
from dcsp.problem.instance import Instance
from dcsp.problem.rule_names import ENERGY_RULES, RULES
from dcsp.problem.rules.given import Unavailable
from dcsp.storage.documents import read_document, reading, write_document

_OF_THE_DEPOT = ("prices", "switch_limit")
_ARRAYS = (*_OF_THE_DEPOT, "deadline", "least", "most")
_KEYS = ("format", "name", "ports", "ids", *_ARRAYS)
_FURTHER_KEYS = tuple(key for keys in RULES.values() for key in keys)


def format_of(instance: Instance) -> int:
    """The earliest that holds the instance, since an older reader must not misread it."""
    if instance.strict_limit:
        return 5
    if ENERGY_RULES.keys() & instance.our_rules:
        return 4
    if instance.rule:
        return 3
    return 2 if instance.rules else 1


def write_instance(instance: Instance, path: str | Path) -> None:
    """Write instance.json. Batteries that are merely numbered get no `ids`."""
    fields: dict[str, Any] = {"name": instance.name, "ports": instance.ports}
    arrays = _OF_THE_DEPOT if instance.visits else _ARRAYS
    fields |= {key: getattr(instance, key).tolist() for key in arrays}
    if any(name != str(number) for number, name in enumerate(instance.ids, 1)):
        fields["ids"] = instance.ids
    fields |= instance.further_arguments
    if "kind" in fields:
        fields["ports"] = instance.kind_ports.tolist()
    if "site_limit" in fields:  # JSON has no infinity
        fields["site_limit"] = [None if math.isinf(one) else one for one in fields["site_limit"]]
    if instance.rule:
        fields["rule"] = instance.rule_settings
    write_document(path, fields, format_of(instance))


def read_instance(
    path: str | Path, *, ports: int | None = None, gamma: ArrayLike | None = None
) -> Instance:
    """Read either format. `ports` and `gamma` replace what the file, or its name, says."""
    fields, stem = read_document(path), Path(path).stem
    with reading(path):
        fields = _from_authors(fields, stem) if "B_ell" in fields else _from_ours(fields)
        given = {"ports": ports, "switch_limit": gamma}
        fields |= {key: value for key, value in given.items() if value is not None}
        require(
            all(key in fields for key in given),
            "states no ports and switch limit, nor does its name end in "
            "_<batteries>_<ports>_<gamma>.json: give instance.ports and instance.gamma",
        )
        return Instance(**{"name": stem, **fields})


def windowed(
    window: np.ndarray, hours: np.ndarray, ends: ArrayLike, alpha: float
) -> dict[str, Any]:
    """The paper's demand: p periods exactly, but at least ⌈αp⌉ in the last window."""
    require(0 <= alpha <= 1, f"alpha: must be from 0 to 1, not {alpha}")
    share = Fraction(str(alpha))  # in floats, 0.28 × 25 rounds up to 8
    full, of = np.unique(hours, return_inverse=True)
    part = np.array([math.ceil(share * int(periods)) for periods in full], int)[of]
    last = window == np.size(ends) - 1
    return {
        "deadline": np.asarray(ends)[window],
        "least": np.where(last, part, hours),
        "most": np.where(last, np.inf, hours),
    }


def _from_ours(fields: dict[str, Any]) -> dict[str, Any]:
    for key in ("prices",) if "visits" in fields else ("prices", "deadline", "least"):
        require(key in fields, f"lacks {key!r}, and is not in the paper's format (no 'B_ell')")
    keys = (*_KEYS, *_FURTHER_KEYS, "rule")
    for key in fields:
        require(key in keys, f"has an unknown key {key!r}; the keys are {', '.join(keys)}")
    if isinstance(limit := fields.get("site_limit"), list):
        fields["site_limit"] = [math.inf if one is None else one for one in limit]
    if "rule" in fields:
        fields["rule"] = _stored_rules(fields["rule"])
    require(isinstance(fields.get("name", ""), str), "name: must be text")
    require(isinstance(fields.get("ids", []), list | None), "ids: must be a list")
    return {key: value for key, value in fields.items() if key != "format"}


def _stored_rules(stored: Any) -> list[Unavailable]:
    """Names and settings only. A file never says what to import: the harness looks the names up."""
    require(
        isinstance(stored, dict) and all(isinstance(one, dict) for one in stored.values()),
        'rule: must hold the settings of each rule by its name, as in {"carbon": {"cap": 9}}',
    )
    return [Unavailable(name, settings) for name, settings in stored.items()]


def _from_authors(fields: dict[str, Any], stem: str) -> dict[str, Any]:
    groups, ends, needs, alpha = (fields[key] for key in ("B_ell", "n_l", "p", "alpha"))
    nested = isinstance(groups, list) and all(isinstance(group, list) for group in groups)
    for key in ("L", "T"):
        require(_whole(fields.get(key, 0)), f"{key}: must be a number, not {fields.get(key)!r}")
    require(nested, "B_ell: must hold a list of batteries for each window")
    require(
        isinstance(ends, list) and len(ends) == len(groups) == fields.get("L", len(ends)),
        f"n_l and L: must match the {len(groups)} windows of B_ell",
    )
    require(all(map(_whole, ends)), f"n_l: must be whole numbers, not {ends}")
    require(ends == sorted(ends), f"n_l: the windows must end in order, not at {ends}")
    require(isinstance(needs, dict), "p: must give each battery's periods, by its number")
    require(type(alpha) in (int, float), f"alpha: must be a number, not {alpha!r}")

    window: dict[str, int] = {}
    for number, group in enumerate(groups):
        for battery in group:
            name = str(int(battery) if _whole(battery) else battery)
            require(name not in window, f"B_ell: battery {name} stands twice")
            require(name in needs, f"p: lacks battery {name}")
            window[name] = number
    for name, periods in needs.items():
        require(name in window, f"B_ell: battery {name} is in no window")
        require(_whole(periods), f"p: battery {name} needs a whole number, not {periods!r}")
    require(window, "B_ell: holds no battery")
    prices = fields["elec_cost"]
    require(
        isinstance(prices, list) and len(prices) == fields.get("T", len(prices)),
        f"elec_cost: must hold a price for each of the T = {fields.get('T')!r} periods",
    )

    ids = sorted(needs, key=lambda name: (len(name), name))  # by number, whatever the file's order
    windows, hours = (np.array([table[name] for name in ids], int) for table in (window, needs))
    depot = {}
    if match := re.search(rf"(?<!\d){len(ids)}_(\d+)_(\d+)$", stem):
        depot = {"ports": int(match[1]), "switch_limit": int(match[2])}
    return {"prices": prices, "ids": ids, **depot, **windowed(windows, hours, ends, alpha)}


def _whole(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 2**31 and value == int(value)
