"""How many cores this process may keep busy."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# Of address space: a stack, the allocator's arena and a chunk's work.
BYTES_PER_THREAD = 256 << 20


def affordable_threads(wanted: int) -> int:
    """Under `ulimit -v`, the C library aborts the process when a thread finds no room."""
    if sys.platform == "win32":
        return wanted
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return (
        wanted
        if limit == resource.RLIM_INFINITY
        else min(wanted, max(limit // BYTES_PER_THREAD - 1, 1))
    )


def usable_cores(root: Path = Path("/")) -> int:
    """Those that it may run on, within the CPU quota of its control group and of those above."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_quotas(root)])


def _quotas(root: Path) -> Iterator[int]:
    groups = ["0::/"]
    with suppress(OSError, ValueError):
        groups = (root / "proc/self/cgroup").read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in groups if line.count(":") > 1):
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        group_path = PurePosixPath(group.lstrip("/"))
        for level in (
            group_path,
            *group_path.parents,
        ):  # a container sees its own group as the top one
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
            with suppress(OSError, ValueError):  # no such group here, or its quota is "max"
                quota, period = (
                    int(n) for name in names for n in (folder / name).read_text().split()
                )
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)
