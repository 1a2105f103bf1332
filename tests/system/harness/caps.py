"""Caps on a process's memory and processor time. One that needs more memory is refused it, and the
kernel ends one that needs more time; either fails its test. A sanitizer needs far more of both."""

import resource

MIB = 1 << 20
MEMORY, SECONDS = 400 * MIB, 5
PRLIMIT = ["prlimit", f"--data={MEMORY}", f"--cpu={SECONDS}"]


def cap(process, memory=MEMORY, seconds=SECONDS):
    """What it has used so far counts, and so does the whole of each thread's stack."""
    resource.prlimit(process.pid, resource.RLIMIT_DATA, (memory, memory))
    resource.prlimit(process.pid, resource.RLIMIT_CPU, (seconds, seconds))
