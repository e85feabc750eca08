"""Where Hydra's jobs put their files and do their work."""

import logging
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from dcsp.harness.tracking import files, store

log = logging.getLogger(__name__)


def output_folder(section: DictConfig, uri: str | None) -> Path:
    """The folder of `hydra.run` or `hydra.sweep`. The default follows a moved `runs/`."""
    typed: Any = OmegaConf.to_container(section)
    if not str(typed["dir"]).startswith("runs/${now:"):
        return Path(str(section.dir))
    return store.runs_folder(store.resolve_uri(uri)) / Path(section.dir).relative_to("runs")


def own_folder(wanted: Path) -> Path:
    """The folder for one run: as wanted, unless that would cost the user a file."""
    if (folder := files.safe_folder(wanted)) != wanted:
        log.warning("warning: %s has files that the run would replace; it uses %s", wanted, folder)
    return folder


@contextmanager
def back_home() -> Iterator[tuple[Path, Path]]:
    """Undo `hydra.job.chdir`. Yield the job's folder, and the one that Hydra had it work in."""
    runtime, workplace = HydraConfig.get().runtime, Path.cwd()
    moved = HydraConfig.get().job.chdir
    with chdir(runtime.cwd if moved else workplace):
        yield Path(runtime.output_dir), workplace
