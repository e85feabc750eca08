"""From a sweep's arguments to its distinct runs, each checked before any is solved."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig

from dcsp.errors import require
from dcsp.harness.config.catalog import BrokenPlugin
from dcsp.harness.config.loader import checked, composed_with_what_fits, literal
from dcsp.harness.config.read_spec import read_spec
from dcsp.harness.config.spec import Spec
from dcsp.harness.sweep.folders import output_folder
from dcsp.harness.tracking import store

_NOTICEABLE = 10  # combinations; Hydra composes fewer than ten a second


@dataclass
class Grid:
    """Each run with the overrides that give it, and the plugins that could not be loaded.

    `notes` say why some combinations made no run of their own.
    """

    runs: list[tuple[Spec, list[str]]] = field(default_factory=list)
    broken: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def varied(self) -> list[str]:
        """The typed keys whose values differ among the runs that use them."""
        specs = [spec for spec, _ in self.runs]

        def values(key: str) -> set[str | None]:
            may_be_none = key in ("variation", "rule")
            using = (spec for spec in specs if may_be_none or key in (*spec.params, *spec.typed))
            return {spec.typed.get(key) for spec in using}

        keys = dict.fromkeys(key for spec in specs for key in spec.typed)
        return [key for key in keys if len(values(key)) > 1]


class _SettingsByOption:
    """A setting is swept where an option has it. The other options run once, as its baselines."""

    def __init__(self, config: DictConfig, loader: ConfigLoader) -> None:
        self._compose = partial(loader.load_sweep_config, config)
        self._taken: set[str] = set()
        self._lacking: dict[str, list[str]] = {}  # by key: the options that lack it
        self._complaints: dict[str, HydraException] = {}

    def compose(self, overrides: list[str]) -> tuple[DictConfig, list[str]]:
        """One run's config, and those of the overrides that its options take."""
        job, unfit = composed_with_what_fits(self._compose, overrides)
        for override, complaint in unfit.items():
            key = override.partition("=")[0]
            slot = key.partition(".")[0]
            option = job.hydra.runtime.choices.get(slot) or "none"
            self._lacking.setdefault(key, []).append(f"{slot}={option}")
            self._complaints[key] = complaint
        kept = [override for override in overrides if override not in unfit]
        self._taken.update(override.partition("=")[0] for override in kept)
        return job, kept

    def refuse_unknown_keys(self) -> None:
        """A key that no option in the sweep has is a mistake."""
        for key, complaint in self._complaints.items():
            if key not in self._taken:
                raise complaint

    def notes(self) -> Iterator[str]:
        for key, options in self._lacking.items():
            baselines = ", ".join(dict.fromkeys(options))
            yield f"note: {key} is set only where an option has it, so not under {baselines}"


def expand(config: DictConfig, loader: ConfigLoader) -> Grid:
    """Combinations that differ only in what their solver ignores are one run.

    This also settles `config`'s folder for the sweep.
    """
    grid, seen, stores = Grid(), set(), set()
    planned = list(combinations(config, loader))
    if len(planned) > _NOTICEABLE:
        print(f"Checking {len(planned)} combinations ...", flush=True)
    usual = Path(config.hydra.sweep.dir)  # resolved first, so that all jobs get its time
    named = any(item.startswith("hydra.sweep.subdir=") for item in config.hydra.overrides.hydra)
    check = cache(lambda override: checked([override]))
    settings = _SettingsByOption(config, loader)
    for combination in planned:
        try:
            given = [kept for override in combination for kept in check(override)]
            job, overrides = settings.compose(given)
            spec = read_spec(job, job.hydra)
        except BrokenPlugin as error:
            grid.broken.append(str(error))
            continue
        tracking = spec.settings.tracking
        stores.add((store.resolve_uri(tracking.uri), tracking.experiment))
        require(len(stores) == 1, "tracking: a sweep logs to one store and one experiment")
        if (key := spec.key(spec.settings.threads or 0)) in seen:
            if spec.unused_note:
                grid.notes.append(f"{spec.unused_note}, so runs that differ only in that are one")
            continue
        seen.add(key)
        # Unlike Hydra's job number, this name is the same when the sweep is resumed.
        subdir = f"{len(seen):03}-{re.sub(r'[^A-Za-z0-9.]+', '-', spec.name)[:60]}-{key[:6]}"
        folder = output_folder(config.hydra.sweep, tracking.uri)
        overrides += [] if folder == usual else [f"hydra.sweep.dir={literal(str(folder))}"]
        overrides += [] if named else [f"hydra.sweep.subdir={literal(subdir)}"]
        grid.runs.append((spec, overrides))
    if not grid.broken:  # or the broken option may be the one that has the key
        settings.refuse_unknown_keys()
    grid.notes += settings.notes()
    if grid.runs:
        config.hydra.sweep.dir = str(folder)
    return grid


def combinations(config: DictConfig, loader: ConfigLoader) -> Iterator[list[str]]:
    """The product of the shared axes, a grid's and the command line's. The later ones win."""
    sweeper = config.hydra.sweeper
    require(
        sweeper._target_.endswith("BasicSweeper"),
        "hydra/sweeper: sweeps are grids here; for a search, call dcsp.run from your optimiser",
    )
    parser = OverridesParser.create(config_loader=loader)
    for part in config.grids or [{}]:
        axes = [f"{key}={values}" for key, values in {**(sweeper.params or {}), **part}.items()]
        overrides = parser.parse_overrides([*axes, *config.hydra.overrides.task])
        choices_by_key = {override.get_key_element(): _choices(override) for override in overrides}
        for combination in itertools.product(*choices_by_key.values()):
            yield list(combination)


def _choices(override: Override) -> list[str]:
    """One `key=value` for each value that the override gives its key."""
    key = override.get_key_element()
    if not override.is_sweep_override():
        return [f"{key}={override.get_value_element_as_str()}"]
    require(
        override.is_discrete_sweep(),
        f"{override.input_line}: sweeps are grids here; list the values, or use range()",
    )
    choices = [f"{key}={value}" for value in override.sweep_string_iterator()]
    require(choices, f"{override.input_line}: matches nothing")
    return choices
