"""Stands in for sbatch, squeue, scancel and scontrol, with their state in the file FAKE_SLURM."""

import json
import os
import re
import signal
import sys
from pathlib import Path

ACTIVE = ("PENDING", "RUNNING")


def sbatch(state, script):
    array = re.search(r"#SBATCH --array=0-(\d+)", Path(script).read_text())
    size = int(array[1]) + 1 if array else 1
    queued = sum(job["state"] in ACTIVE for job in state["jobs"].values())
    if state["refusal"]:
        sys.exit(f"sbatch: error: {state['refusal']}")
    if size > state["largest_array"]:
        sys.exit("sbatch: error: Batch job submission failed: Invalid job array specification")
    if queued + size > state["most_jobs"]:
        sys.exit("sbatch: error: QOSMaxSubmitJobPerUserLimit")
    state["last_id"] += 1
    number = state["last_id"]
    for job_id in [f"{number}_{task}" for task in range(size)] if array else [str(number)]:
        state["jobs"][job_id] = {"state": "PENDING", "script": script}
    if state["ctrl_c_in_sbatch"]:  # which ends it before it can tell the job's id
        os.kill(os.getppid(), signal.SIGINT)
        sys.exit(130)
    print(f"Submitted batch job {number}")


def squeue(state, *options):
    if state["squeue_fails"]:
        sys.exit("slurm_load_jobs error: Unable to contact slurm controller (connect failure)")
    if state["hidden_once"] or "SQUEUE_PARTITION" in os.environ:
        state["hidden_once"] = False
        return
    print("7|RUNNING|/bin/sleep")  # a job that is not dcsp's
    for job_id, job in state["jobs"].items():
        print(f"{job_id}|{job['state']}|{job['script']}")


def scancel(state, *ids):
    for job_id, job in state["jobs"].items():
        if job["state"] in ACTIVE and {job_id, job_id.partition("_")[0]} & set(ids):
            job["state"] = "CANCELLED"


def scontrol(state, *words):
    print(f"MaxArraySize            = {state['stated_array']}")


if __name__ == "__main__":
    file = Path(os.environ["FAKE_SLURM"])
    state = json.loads(file.read_text())
    try:
        globals()[sys.argv[1]](state, *sys.argv[2:])
    finally:
        file.write_text(json.dumps(state))
