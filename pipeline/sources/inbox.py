"""A topic's inbox folder: which files are there, and which of them are complete."""

import os
import signal
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from pipeline.sources.bytes.paths import could_be_data, is_hidden

SETTLE_SECONDS = 2.0
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", ".temp", ".swp", "~")


def list_inbox(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and could_be_data(path)
        and not is_hidden(path.relative_to(folder))
        and not path.name.lower().endswith(_UNFINISHED)
    )


def signature(path: Path) -> str | None:
    """Changes whenever the file does. None once it is gone."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}"


def complete_files(paths: Iterable[Path]) -> dict[Path, str]:
    """Those of `paths` that have stopped changing, with their signatures. Waits once, for the newest."""
    before = {path: mark for path in paths if (mark := signature(path))}
    newest = max(map(_changed_at, before), default=0.0)
    time.sleep(min(max(newest + SETTLE_SECONDS - time.time(), 0), SETTLE_SECONDS))
    return {
        path: mark for path, mark in before.items() if signature(path) == mark and not _being_written(path)
    }


def _changed_at(path: Path) -> float:
    try:
        return path.stat().st_ctime  # a copy may set the modification time back, but not this
    except FileNotFoundError:
        return 0.0


def _being_written(path: Path) -> bool:
    """Catches a copy that has stalled. Linux refuses a read lease on a file that is open for writing."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError:
        return False
    try:
        # Breaking a lease signals its holder, and the default signal would end this process.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return _leases_are_local(path)
    except OSError:  # another user's file, or a file system without leases
        return False
    finally:
        os.close(descriptor)
    return False


def _leases_are_local(path: Path) -> bool:
    """NFS and SMB refuse leases for reasons of their own. Their mounts are named in /proc/mounts."""
    mounts = [line.split()[1:3] for line in Path("/proc/mounts").read_text(errors="replace").splitlines()]
    holders = [(point, kind) for point, kind in mounts if path.resolve().is_relative_to(point)]
    _, kind = max(holders, key=lambda mount: len(mount[0]), default=("", ""))
    return not kind.startswith(("nfs", "cifs", "smb"))
