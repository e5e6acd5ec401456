"""Starts outside tools so that neither they nor their own children outlive us, however we end.

Each tool joins a process group of its own, led by a shell that waits on a pipe from us. When the pipe
closes, because the tool is done or because we were killed, the shell kills that group.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

Command = Sequence[str | Path]

_LEADER = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
_groups: set[int] = set()


@contextmanager
def started(command: Command, **options: Any) -> Iterator["subprocess.Popen[Any]"]:
    """`subprocess.Popen`, which waits at the end of the block, or kills the tool if the block fails."""
    options.setdefault("stdin", subprocess.DEVNULL)  # outside the terminal's group, a read would stop it
    with _group() as group, subprocess.Popen(command, process_group=group, **options) as child:
        try:
            yield child
        except BrokenPipeError:
            raise  # the tool is leaving by itself, and may have more to say
        except BaseException:
            child.kill()
            raise


def run(
    command: Command,
    *,
    input: str | bytes | None = None,
    capture_output: bool = False,
    timeout: float | None = None,
    check: bool = False,
    **options: Any,
) -> "subprocess.CompletedProcess[Any]":
    """`subprocess.run`, by way of `started`."""
    if input is not None:
        options["stdin"] = subprocess.PIPE
    if capture_output:
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started(command, **options) as child:
        output, errors = child.communicate(input, timeout)
    done = subprocess.CompletedProcess(command, child.returncode, output, errors)
    if check:
        done.check_returncode()
    return done


def stop_all() -> None:
    """Kill every tool that `started` has running, on any thread. An interrupt reaches only the main one."""
    for group in _groups.copy():
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)


@contextmanager
def _group() -> Iterator[int | None]:
    if sys.platform == "win32":
        yield None
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        _LEADER, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
    ) as leader:
        _groups.add(leader.pid)
        try:
            yield leader.pid
        finally:
            _groups.discard(leader.pid)


def address_space_limit() -> int | None:
    """The bytes that `ulimit -v` allows each process, if it is set."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def memory_advice() -> str:
    """A sentence to follow a failure that a limit on memory may have caused; empty if there is none."""
    limit = address_space_limit()
    if limit is None:
        return ""
    return f" `ulimit -v` holds each process to {limit / 2**30:.1f} GB of addresses. Raise that limit."
