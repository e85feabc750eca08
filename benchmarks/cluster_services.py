"""A one-node Slurm and PostgreSQL from Debian's packages, on loopback and within one folder."""

import getpass
import ipaddress
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

HOST = "127.0.0.1"
LARGEST_ARRAY = 4  # fewer than the sweep's runs
_SLURM_CONF = """\
ClusterName=dcsp
SlurmctldHost={node}({host})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
CredType=cred/munge
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
TmpFS={folder}
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
MaxArraySize={largest_array}
NodeName={node} NodeAddr={host} CPUs=2 RealMemory=4096
PartitionName=all Nodes={node} Default=YES State=UP
"""


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=300):
    until = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > until:
            sys.exit(f"Gave up waiting for {what}")
        time.sleep(0.2)


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def succeeds(*command):
    return subprocess.run(command, capture_output=True).returncode == 0


@contextmanager
def running(command, log, **options):
    """A process that is ended on leaving, with all that it has started."""
    with log.open("w") as output:
        process = psutil.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        _end(process)


def await_service(process, log, is_ready):
    def answers():
        if process.poll() is not None:
            sys.exit(f"{log.stem} has ended:\n{log.read_text()}")
        return is_ready()

    wait_for(answers, log.stem)


@contextmanager
def slurm(folder):
    """Meanwhile, Slurm's commands in this process and its children reach this cluster only."""
    node = socket.gethostname().partition(".")[0]
    # Slurm listens either on every address, or on that of the machine's name.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        sys.exit(f"The name {node} must stand for a loopback address, as on Debian it usually does")
    for name in ("state", "spool"):
        (folder / name).mkdir(parents=True)
    settings = _SLURM_CONF.format(
        node=node,
        host=HOST,
        controller_port=free_port(),
        node_port=free_port(),
        user=getpass.getuser(),
        folder=folder,
        largest_array=LARGEST_ARRAY,
    )
    (folder / "slurm.conf").write_text(settings)
    for name in [name for name in os.environ if name.startswith(("SLURM", "SBATCH", "SQUEUE"))]:
        del os.environ[name]
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")

    controller_log, node_log = folder / "slurmctld.log", folder / "slurmd.log"
    with _munge(folder), running([_program("slurmctld"), "-D"], controller_log) as controller:
        await_service(controller, controller_log, lambda: succeeds("scontrol", "ping"))
        with running([_program("slurmd"), "-D", "-N", node], node_log) as daemon:
            await_service(daemon, node_log, lambda: "idle" in output_of("sinfo", "--format=%T"))
            try:
                yield
            finally:  # jobs are no children of slurmd, and would outlive it
                succeeds("scancel", "--partition=all")
                wait_for(lambda: not output_of("squeue", "--noheader"), "the jobs to end")


@contextmanager
def postgres(folder):
    """Yield the URI of an empty database."""
    folder.mkdir()
    password = secrets.token_hex(16)
    password_file = folder / "password"
    password_file.touch(mode=0o600)
    password_file.write_text(password)
    options = {"cwd": folder}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root
        options |= {"user": "nobody", "group": "nogroup", "extra_groups": []}
        for path in (folder, password_file):
            shutil.chown(path, "nobody")
    data, port, log = folder / "data", str(free_port()), folder / "postgres.log"
    login = ["--username=dcsp", "--auth=scram-sha-256", f"--pwfile={password_file}"]
    create = [_program("initdb"), *login, "--encoding=UTF8", "--no-locale", "--no-sync", data]
    subprocess.run(create, stdout=subprocess.DEVNULL, check=True, **options)
    serve = [_program("postgres"), "-D", data, "-h", HOST, "-p", port, "-k", folder]
    with running(serve, log, **options) as server:
        await_service(server, log, lambda: succeeds(_program("pg_isready"), "-h", HOST, "-p", port))
        yield f"postgresql+psycopg2://dcsp:{password}@{HOST}:{port}/postgres"


@contextmanager
def _munge(folder):
    key, place, log = folder / "munge.key", folder / "munge.socket", folder / "munged.log"
    key.touch(mode=0o600)
    key.write_bytes(secrets.token_bytes(128))
    command = [_program("munged"), "--foreground", f"--key-file={key}", f"--socket={place}"]
    command += [f"--pid-file={folder}/munged.pid", f"--seed-file={folder}/munged.seed"]
    with running(command, log) as daemon:
        await_service(daemon, log, place.exists)
        yield


def _program(name):
    """Debian keeps these off a user's PATH."""
    folders = [os.environ["PATH"], "/usr/sbin", *Path("/usr/lib/postgresql").glob("*/bin")]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    return found or sys.exit(f"{name} is missing: install slurm-wlm, munge and postgresql")


def _end(process):
    if process.poll() is not None:
        return
    family = [process, *process.children(recursive=True)]
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.terminate()
    _, stubborn = psutil.wait_procs(family, timeout=30)
    for member in stubborn:
        with suppress(psutil.NoSuchProcess):
            member.kill()
