"""What we use of Hydra's and MLflow's private parts. After an upgrade, look here first."""

import ast
import inspect
import pkgutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf
from support import ROOT

from dcsp.harness.tracking import store
from dcsp.harness.tracking.fluent import redirected

HYDRA_MODULE = "dcsp/harness/config/hydra_internals.py"
MLFLOW_MODULE = "dcsp/harness/tracking/mlflow_internals.py"
PUBLIC_IN_MLFLOW = {"MlflowClient", "artifacts", "cli", "entities", "exceptions"}

# Each name under `hydra._internal`, and the parameters that we rely on it to start with.
HYDRA_SIGNATURES = {
    "callbacks:Callbacks": "config",
    "callbacks:Callbacks.on_multirun_start": "config",
    "callbacks:Callbacks.on_multirun_end": "config",
    "config_loader_impl:ConfigLoaderImpl": "config_search_path",
    "config_loader_impl:ConfigLoaderImpl.load_sweep_config": "master_config sweep_overrides",
    "config_loader_impl:ConfigLoaderImpl._apply_overrides_to_config": "overrides cfg",
    "config_loader_impl:ConfigLoaderImpl._compose_config_from_defaults_list": "defaults repo",
    "config_repository:ConfigRepository": "config_search_path",
    "config_repository:ConfigRepository.load_config": "config_path",
    "config_loader_impl:get_overrides_dirname": "overrides exclude_keys item_sep kv_sep",
    "hydra:Hydra": "task_name config_loader",
    "hydra:Hydra.compose_config": "config_name overrides run_mode with_log_configuration",
    "hydra:Hydra.get_mode": "config_name overrides",
    "hydra:Hydra.run": "config_name task_function overrides with_log_configuration",
    "hydra:Hydra.app_help": "config_name args_parser args",
    "hydra:Hydra.hydra_help": "config_name args_parser args",
    "hydra:Hydra.show_cfg": "config_name overrides cfg_type package resolve",
    "hydra:Hydra.show_info": "info config_name overrides",
    "utils:create_config_search_path": "search_path_dir",
}


def source_imports():
    """Each source file, with every dotted name that it imports."""
    for path in [*ROOT.glob("dcsp/**/*.py"), *ROOT.glob("components/**/*.py"), ROOT / "run.py"]:
        file = path.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def test_one_module_imports_hydras_internals():
    files = {file for file, name in source_imports() if name.startswith("hydra.") and "._" in name}
    assert files == {HYDRA_MODULE}


def test_one_module_imports_mlflows_internals():
    files = {
        file
        for file, name in source_imports()
        if name.startswith("mlflow.")
        and ("._" in name or name.split(".")[1] not in PUBLIC_IN_MLFLOW)
    }
    assert files == {MLFLOW_MODULE}


def test_the_source_patches_nothing_with_unittest():
    assert not [file for file, name in source_imports() if name.split(".")[0] == "unittest"]


@pytest.mark.parametrize(("name", "parameters"), HYDRA_SIGNATURES.items())
def test_hydra_still_has_what_we_call(name, parameters):
    advice = f"Hydra has changed hydra._internal.{name}: adapt {HYDRA_MODULE}"
    try:
        function = pkgutil.resolve_name(f"hydra._internal.{name}")
    except (ImportError, AttributeError):
        pytest.fail(advice)
    expected = parameters.split()
    found = [each for each in inspect.signature(function).parameters if each != "self"]
    assert found[: len(expected)] == expected, advice


def test_a_sweeps_configs_are_those_that_hydra_would_compose():
    from hydra._internal.config_loader_impl import ConfigLoaderImpl

    from dcsp.harness.config.loader import opened

    with opened([]) as hydra:
        loader = hydra.config_loader
        master = hydra.compose_sweep(["hydra.job.chdir=true"], configure_logging=False)
        assert master.hydra.sweep.dir.startswith("runs/")
        for overrides in (
            ["seed=1", "variation=v13", "instance.gamma=[1,2]", "hydra.sweep.subdir='a b'"],
            ["variation=v13", "~stop.gap", "+local.more=${seed}"],
            ["variation=v13"],
        ):
            ours = loader.load_sweep_config(master, overrides)
            theirs = ConfigLoaderImpl(loader.get_search_path()).load_sweep_config(master, overrides)
            assert OmegaConf.to_container(ours) == OmegaConf.to_container(theirs)
            assert master.hydra.sweep.dir == ours.hydra.sweep.dir


def test_a_config_that_is_edited_is_read_again(install):
    from dcsp.harness.config import catalog
    from dcsp.harness.config.loader import opened

    file = install({"conf/method/mine.yaml": ""}) / "conf/method/mine.yaml"
    for size in (1, 2):
        file.write_text(f"size: {size}")
        with opened([]) as hydra:
            hydra.compose(["method=mine", "method.size=7"])
            assert hydra.compose(["method=mine"]).method == {"size": size}
        catalog.load("method", "mine").size = 7
        assert catalog.load("method", "mine") == {"size": size}


def test_a_grid_is_the_one_that_hydra_would_sweep():
    from hydra._internal.core_plugins.basic_sweeper import BasicSweeper

    from dcsp.harness.config.loader import opened
    from dcsp.harness.sweep.grid import combinations

    overrides = ["seed=7,8", "method=glob(*)", "seed=range(3)", "+a=[1,2],'x y'", "~stop.gap"]
    with opened([]) as hydra:
        config = hydra.compose_sweep(overrides, configure_logging=False)
        parsed = OverridesParser.create(hydra.config_loader).parse_overrides(overrides)
        [theirs] = BasicSweeper.split_arguments(parsed, max_batch_size=None)
        assert list(combinations(config, hydra.config_loader)) == theirs
    assert len(theirs) == 12


def test_a_sweep_over_an_interval_is_refused(lab):
    assert lab.run("-m", "solver.beta=interval(0.1,0.9)") == 2
    assert "sweeps are grids here" in lab.err


@pytest.mark.parametrize("name", ["_get_or_start_run", "MlflowClient"])
def test_mlflow_still_calls_what_we_replace(name):
    import mlflow

    advice = f"mlflow.log_param no longer goes through {name}: adapt {MLFLOW_MODULE}"
    log_param = inspect.unwrap(mlflow.log_param)
    assert log_param.__module__ == "mlflow.tracking.fluent", advice
    assert name in log_param.__code__.co_names, advice


def log_everything(number):
    import mlflow

    mlflow.log_metric(f"metric{number}", 1.0)
    mlflow.log_metrics({f"metrics{number}": 2.0}, step=3)
    mlflow.log_param(f"param{number}", "a")
    mlflow.log_params({f"params{number}": "b"})
    mlflow.set_tag(f"tag{number}", "c")
    mlflow.log_text("d", f"text{number}.txt")


def test_calls_from_every_thread_reach_the_run(lab):
    from mlflow.tracking import fluent

    client = store.client(lab.uri)
    experiment = client.create_experiment(lab.experiment, artifact_location=lab.folder.as_uri())
    run = client.create_run(experiment)
    before = dict(vars(fluent))
    with redirected(lab.uri, run):
        log_everything(0)
        for number in (1, 2):
            with ThreadPoolExecutor(1) as pool:
                pool.submit(log_everything, number).result()

    data = client.get_run(run.info.run_id).data
    assert len(data.metrics) == len(data.params) == 6, f"adapt {MLFLOW_MODULE}"
    assert len(client.list_artifacts(run.info.run_id)) == 3
    assert fluent._get_or_start_run is before["_get_or_start_run"]


def test_calls_are_dropped_while_the_store_is_down(lab, closed_port):
    import mlflow
    from mlflow.tracking import fluent

    with redirected(f"http://127.0.0.1:{closed_port}", None):
        log_everything(0)
        with mlflow.start_run(), mlflow.start_run(nested=True):
            log_everything(1)
        assert mlflow.search_runs(["0"], output_format="list") == []
    assert mlflow.active_run() is None and fluent.MlflowClient is mlflow.MlflowClient
    assert not list(lab.folder.iterdir())
