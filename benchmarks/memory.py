"""Peaks of resident memory, in GB."""

import multiprocessing
import re
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def gigabytes(usage):
    """The peak of the largest process in a `resource` usage record."""
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * bytes_per_unit / 1e9


def own_peak():
    """The peak of this process. On Linux, `getrusage` would count its parent's too."""
    status = Path("/proc/self/status")
    if not status.exists():
        return gigabytes(resource.getrusage(resource.RUSAGE_SELF))
    kibibytes = int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    return kibibytes * 1024 / 1e9


def in_new_process(function, *arguments):
    """Call the function in a process of its own, so that `own_peak` counts its work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
