"""Turning one DuckDB file into a copy of another by writing only the blocks in which they differ."""

import os
import signal
import sys
from pathlib import Path

# The layout of storage version 1.0.0: three headers, then blocks that each begin with their checksum.
_HEADERS, _BLOCK, _CHECKSUM = 3 * 4096, 256 * 1024, 8
# On a share or a virtual machine's folder, a reader may hold the file without this system's knowing.
_OWN_DISKS = {"ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "tmpfs", "overlay"}


def make_equal(path: Path, model: Path) -> bool:
    """Whether it could be done. A file that anyone else has open, or has another name for, is left alone."""
    try:
        if path.is_symlink() or path.stat().st_nlink > 1 or not _is_on_own_disk(path):
            return False
        path.chmod(0o644)
        with path.open("r+b", buffering=0) as file, model.open("rb", buffering=0) as original:
            if not _is_ours_alone(file.fileno()):
                return False
            size, target, source = model.stat().st_size, file.fileno(), original.fileno()
            file.truncate(size)
            _copy(source, target, 0, _HEADERS)
            for start in range(_HEADERS, size, _BLOCK):
                if os.pread(target, _CHECKSUM, start) != os.pread(source, _CHECKSUM, start):
                    _copy(source, target, start, _BLOCK)
            os.fsync(target)
    except OSError:
        return False
    return True


def flush(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())


def _copy(source: int, target: int, start: int, length: int) -> None:
    content = os.pread(source, length, start)
    if os.pwrite(target, content, start) < len(content):
        raise OSError("the disk is full")


def _is_on_own_disk(path: Path) -> bool:
    import psutil

    holders = [disk for disk in psutil.disk_partitions(all=True) if path.is_relative_to(disk.mountpoint)]
    return bool(holders) and max(holders, key=lambda disk: len(disk.mountpoint)).fstype in _OWN_DISKS


def _is_ours_alone(descriptor: int) -> bool:
    """Linux grants a write lease only on a file that is open nowhere else. Other systems cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    # Breaking a lease signals its holder, and the default signal would end this process.
    fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    except OSError:
        return False
    return True
