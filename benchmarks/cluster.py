"""Run the commands of docs/cluster.md on a real Slurm, PostgreSQL and `mlflow server`.

Needs Debian's slurm-wlm, munge and postgresql, and the extras `slurm` and `postgres`.
"""

import argparse
import os
import re
import signal
import sys
import tempfile
import textwrap
import time
import urllib.request
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import dcsp
from benchmarks import cluster_services as services
from benchmarks.cluster_services import HOST, output_of, running, wait_for
from dcsp.harness.tracking import store

PAGE = Path(__file__).parents[1] / "docs" / "cluster.md"
RUNS = 6  # in the page's sweep
FILES = {"config.yaml", "instance.json", "result.json", "run.log", "schedule.csv", "gantt.png"}


class Commands(NamedTuple):
    """The page's blocks of `sh`, in its order. The environment has been installed already."""

    install: str
    server: str
    sweep: str
    direct: str


def documented():
    return Commands(*re.findall(r"```sh\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))


def main():
    argparse.ArgumentParser("python -m benchmarks.cluster", description=__doc__).parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    signal.signal(signal.SIGHUP, signal.default_int_handler)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # if ignored, children ignore it too
    began, commands = time.monotonic(), documented()
    with tempfile.TemporaryDirectory(prefix="dcsp-") as name, _cluster(Path(name), commands):
        root = Path(name)
        _interrupt(commands.sweep, root / "interrupted")
        _kill(commands.sweep, root / "killed")
        _resume(commands.sweep, root / "resumed")
        _check_runs(f"http://{HOST}:{os.environ['PORT']}", "dcsp", RUNS, root / "fetched")
        _finish(commands.direct, root / "direct")
        _check_runs(os.environ["DATABASE"], "direct", 1, root / "fetched")
        _check(not any(root.glob("*/mlruns")), "no working folder has an mlruns")
    print(f"All is as the page says, after {time.monotonic() - began:.0f} s")


@contextmanager
def _cluster(root, commands):
    """Start the three services, and set the page's variables."""
    root.chmod(0o711)  # munge and PostgreSQL's user must pass through
    (root / "tmp").mkdir()
    port = services.free_port()
    os.environ.update(
        PATH=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        HOST=HOST,
        PORT=str(port),
        ARTIFACTS=str(root / "artifacts"),
        SHARED=str(root / "shared"),
        NO_PROXY=HOST,
        MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",  # for language models; it takes a gigabyte
        MLFLOW_WORKERS="1",
    )
    store.configure()
    with ExitStack() as stack:
        os.environ["DATABASE"] = stack.enter_context(services.postgres(root / "postgres"))
        os.environ["TMPDIR"] = str(root / "tmp")
        stack.enter_context(services.slurm(root / "slurm"))
        server, log = stack.enter_context(_typed(commands.server, root / "server"))
        services.await_service(server, log, lambda: _answers(f"http://{HOST}:{port}/health"))
        _check(_listening() == {HOST}, "Slurm, PostgreSQL and MLflow listen on loopback only")
        yield


def _interrupt(sweep, folder):
    """Press Ctrl-C once a run has finished, while another is being solved."""
    with _typed(sweep, folder) as (command, log):
        services.await_service(command, log, lambda: any(folder.rglob("run.json")))
        services.await_service(command, log, lambda: _is_solving(folder))
        os.killpg(command.pid, signal.SIGINT)
        code = command.wait(120)
    _show(log)
    _check(code == 130 and not _queued(), "Ctrl-C has left no job in the queue")
    reasons = [dcsp.load_result(path.parent).stop_reason for path in folder.rglob("result.json")]
    _check("interrupted" in reasons, "a cancelled job has saved its schedule")


def _kill(sweep, folder):
    with _typed(sweep, folder) as (command, log):
        services.await_service(command, log, lambda: "Submitted" in log.read_text())
        os.killpg(command.pid, signal.SIGKILL)
        command.wait()
    _show(log)
    _check(_queued(), "the jobs of a killed command go on")


def _resume(sweep, folder):
    printed = _finish(sweep, folder)
    _check("another command has submitted" in printed, "the next command has waited for them")
    finished, skipped = re.search(r"(\d+) finished, (\d+) skipped, 0 failed", printed).groups()
    _check(int(finished) + int(skipped) == RUNS, f"its table has all {RUNS} runs")
    states = Counter(output_of("squeue", "-h", "--array", "--states=all", "--format=%T").split())
    _check(states["COMPLETED"] == RUNS, f"Slurm has completed {RUNS} jobs, and no more")


def _finish(block, folder):
    with _typed(block, folder) as (command, log):
        wait_for(lambda: command.poll() is not None, "the command to end", seconds=900)
    _show(log)
    _check(command.returncode == 0, "the command has succeeded")
    return log.read_text()


def _check_runs(uri, experiment, expected, scratch):
    client = store.client(uri)
    runs = client.search_runs([client.get_experiment_by_name(experiment).experiment_id])
    states = Counter(run.info.status for run in runs)
    finished = [run for run in runs if run.info.status == "FINISHED"]
    seeds = sorted(int(run.data.params["seed"]) for run in finished)
    _check(seeds == list(range(expected)), f"each run has finished exactly once: {dict(states)}")
    _check(states.keys() <= {"FINISHED", "KILLED"}, "none has failed or is left open")
    for run in finished:
        target = scratch / run.info.run_id
        target.mkdir(parents=True)
        fetched = Path(client.download_artifacts(run.info.run_id, "", str(target)))
        is_complete = {path.name for path in fetched.iterdir()} >= FILES
        is_its_own = dcsp.load_result(fetched).objective == run.data.metrics["objective"]
        _check(
            is_complete and is_its_own, f"the store has the files of seed={run.data.params['seed']}"
        )


@contextmanager
def _typed(block, folder):
    """Yield the process and the log of a block, as if typed in a new folder."""
    folder.mkdir()
    log = folder / f"{folder.name}.log"
    # The last command takes the shell's place, so that it gets the signals and gives the exit code.
    *first, last = block.replace("\\\n", "").splitlines()
    script = "\n".join([*first, f"exec {last}"])
    with running(["sh", "-ec", script], log, cwd=folder) as process:
        yield process, log


def _is_solving(folder):
    """Whether a run has begun to log its progress, within the last two seconds."""
    logs = (path for path in folder.rglob("run.log") if not path.with_name("run.json").exists())
    return any(
        path.read_text().count("upper") == 1 and time.time() - path.stat().st_mtime < 2
        for path in logs
    )


def _queued():
    return output_of("squeue", "--noheader", "--array", "--format=%i").split()


def _answers(address):
    try:
        urllib.request.urlopen(address, timeout=5).close()
    except OSError:
        return False
    return True


def _listening():
    """The addresses on which our descendants listen, with all of loopback as one."""
    connections = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            connections += process.net_connections()
    addresses = {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN}
    return {HOST if address.startswith("127.") else address for address in addresses}


def _show(log):
    print(f"\n{log.stem}:\n{textwrap.indent(log.read_text(), '    ')}", flush=True)


def _check(holds, claim):
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


if __name__ == "__main__":
    main()
