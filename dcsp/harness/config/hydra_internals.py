"""All that we need of Hydra and that it offers only in `hydra._internal`.

`@hydra.main` can neither add search paths at run time, nor choose which jobs to launch, nor set
the exit code. `hydra.compose` cannot sweep or run, and shares its state with the caller's own Hydra
app. So this module drives the objects behind them, which is why Hydra is held to 1.3.
tests/harness/test_library_internals.py shows what an upgrade has broken.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.config_repository import ConfigRepository, IConfigRepository
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.default_element import ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.plugins.config_source import ConfigResult
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from dcsp.harness.config import catalog
from dcsp.harness.config.snapshot import Snapshot

_CONFIG = "config"
_MAX_KEPT = 1000  # configs

_parsed: dict[tuple[str, str, str, bytes], Snapshot[ConfigResult | None]] = {}


class HydraApp:
    """Hydra on our config folders. Get one from `loader.opened`."""

    def __init__(self) -> None:
        self.config_loader: ConfigLoader = Loader()
        self._hydra = Hydra(task_name="run", config_loader=self.config_loader)

    def compose(self, overrides: list[str]) -> DictConfig:
        """One run's config, with its `hydra` node."""
        return self._hydra.compose_config(_CONFIG, overrides, RunMode.RUN)

    def compose_sweep(self, overrides: list[str], *, configure_logging: bool) -> DictConfig:
        """The config from which those of a sweep's runs are made."""
        return self._hydra.compose_config(
            _CONFIG, overrides, RunMode.MULTIRUN, with_log_configuration=configure_logging
        )

    def asks_for_sweep(self, overrides: list[str]) -> bool:
        """Whether the overrides, or a preset among them, set `hydra.mode` to MULTIRUN."""
        return self._hydra.get_mode(_CONFIG, overrides) == RunMode.MULTIRUN

    def run(
        self, task: Callable[[DictConfig], Any], overrides: list[str], *, configure_logging: bool
    ) -> Any:
        """Call the task as a Hydra job, and return what it returns."""
        job = self._hydra.run(_CONFIG, task, overrides, with_log_configuration=configure_logging)
        return job.return_value

    @contextmanager
    def sweeping(self, config: DictConfig) -> Iterator[HydraContext]:
        """Yield what a launcher needs, and tell the config's callbacks of the start and the end."""
        callbacks = Callbacks(config)
        callbacks.on_multirun_start(config=config, config_name=_CONFIG)
        yield HydraContext(config_loader=self.config_loader, callbacks=callbacks)
        callbacks.on_multirun_end(config=config, config_name=_CONFIG)

    def inform(self, parser: argparse.ArgumentParser, args: argparse.Namespace) -> bool:
        """Serve Hydra's flags that only print. False if none of them was given."""
        if args.help:
            self._hydra.app_help(_CONFIG, parser, args)
        elif args.hydra_help:
            self._hydra.hydra_help(_CONFIG, parser, args)
        elif args.cfg:
            self._hydra.show_cfg(_CONFIG, args.overrides, args.cfg, args.package, args.resolve)
        elif args.info:
            self._hydra.show_info(args.info, _CONFIG, args.overrides)
        else:
            return False
        return True


class _Repository(ConfigRepository):
    """Hydra would parse some thirty files anew for each config. This parses each text once."""

    def load_config(self, config_path: str) -> ConfigResult | None:
        key = self._key(config_path)
        if key is None:
            return super().load_config(config_path)
        if (parsed := _parsed.get(key)) is None:
            parsed = Snapshot(super().load_config(config_path))
            if len(_parsed) < _MAX_KEPT:
                _parsed[key] = parsed
        return parsed.copy()

    def _key(self, config_path: str) -> tuple[str, str, str, bytes] | None:
        """The config's origin and its text. None unless it is a file, ours or Hydra's own."""
        source = next((each for each in self.sources if each.is_config(config_path)), None)
        if source and source.scheme() == "file":
            folder = Path(source.path)
        elif source and source.provider == "hydra":
            folder = Path(str(resources.files(source.path)))
        else:
            return None
        file = folder / f"{config_path.removesuffix('.yaml')}.yaml"
        if not file.is_file():
            return None
        return source.provider, source.path, config_path, file.read_bytes()


class Loader(ConfigLoaderImpl):
    """Composing takes longer than many a solve, so it is done once per choice of options."""

    def __init__(self) -> None:
        search_path = create_config_search_path(None)
        for provider, folder in catalog.roots().items():
            search_path.append(provider, f"file://{folder}")
        path = search_path.get_path()
        path.sort(key=lambda source: source.provider == "schema")  # type: ignore[attr-defined]
        super().__init__(search_path)
        self.repository = _Repository(search_path)
        self._composed: dict[tuple[str, ...], Snapshot[DictConfig]] = {}
        self._merged: dict[tuple[Any, ...], Snapshot[DictConfig]] = {}

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        """The chosen files, merged. A run needs them for its mode, its check and its job."""
        sources = tuple(source.full_path() for source in repo.get_sources())
        key = (sources, *((each.config_path, each.package) for each in defaults))
        if merged := self._merged.get(key):
            return merged.copy()
        config = super()._compose_config_from_defaults_list(defaults, repo)
        if len(self._merged) < _MAX_KEPT:
            self._merged[key] = Snapshot(config)
        return config

    def load_sweep_config(self, master: DictConfig, overrides: list[str]) -> DictConfig:
        """As Hydra's, for one master: a copy of the options' config, with the values set."""
        if any(item.startswith("hydra.searchpath") for item in master.hydra.overrides.hydra):
            return super().load_sweep_config(master, overrides)  # it brings groups of its own
        parsed = OverridesParser.create().parse_overrides(overrides)
        values = [each for each in parsed if not self.repository.group_exists(each.key_or_group)]
        options = tuple(str(each.input_line) for each in parsed if each not in values)
        if (composed := self._composed.get(options)) is None:
            composed = Snapshot(super().load_sweep_config(master, list(options)))
            if len(self._composed) < _MAX_KEPT:
                self._composed[options] = composed
        config = composed.copy()
        OmegaConf.copy_cache(master, config)  # so that `${now:…}` is the sweep's
        self._apply_overrides_to_config(values, config)
        hydra, task = config.hydra, [each for each in parsed if not each.is_hydra_override()]
        hydra.overrides.task = [each.input_line for each in task]
        hydra.overrides.hydra.extend([each.input_line for each in values if each not in task])
        naming: Any = hydra.job.config.override_dirname
        hydra.job.override_dirname = get_overrides_dirname(task, **naming)
        return config

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_composed": {}, "_merged": {}}  # a worker composes its own
