"""Which of a sweep's runs have finished before."""

from collections.abc import Mapping

from dcsp.harness.config.spec import Spec
from dcsp.harness.tracking.summary import Summary, summarise

_SHIPPED = {"solver": ("exact", "greedy", "milp", "cpsat"), "backend": ("highs", "gurobi")}


class Finished:
    """Finished runs, to be added from the oldest to the newest."""

    def __init__(self) -> None:
        self._runs: dict[object, Summary] = {}

    def add(self, params: Mapping[str, str], tags: Mapping[str, str], figures: Mapping) -> None:
        if {"dcsp.key", "dcsp.status"} <= tags.keys() and "dcsp.rerun_of" not in tags:
            summary = self._runs[tags["dcsp.key"]] = summarise("SKIPPED", tags, figures)
            if "dcsp.code" not in tags:
                self._runs[_setting(params, tags)] = summary

    def find(self, spec: Spec, threads: int) -> Summary | None:
        tags = {"dcsp.fingerprint": spec.fingerprint, **spec.code}
        older = _setting(spec.logged_params(threads), tags)
        return self._runs.get(spec.key(threads)) or self._runs.get(older)


def _setting(params: Mapping[str, str], tags: Mapping[str, str]) -> object:
    """Stands in for the key of a run from before `dcsp.code`, which an upgrade has changed.

    It overlooks settings that are off or automatic, and the source of what we ship.
    """
    sources = {
        slot: tags[f"dcsp.source.{slot}"]
        for slot, option in params.items()
        if f"dcsp.source.{slot}" in tags
        and slot not in ("instance", "price")
        and option not in _SHIPPED.get(slot, ())
    }
    settings = frozenset(item for item in params.items() if item[1] not in ("None", "auto"))
    return tags.get("dcsp.fingerprint"), settings, frozenset(sources.items())
