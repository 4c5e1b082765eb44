"""Child processes that leave nothing behind."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

import psutil

from pipeline.errors import MoodshiftError

GRACE_SECONDS = 20
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PR_SET_PDEATHSIG = 1


class Child:
    """A Python module in a session of its own, so that Ctrl-C reaches only us and we choose the order."""

    def __init__(
        self, arguments: Sequence[str], environment: Mapping[str, str], log: Path, *, answers: bool = False
    ) -> None:
        self.log = log
        if log.exists():
            log.replace(log.with_suffix(".log.1"))
        with log.open("wb") as output:
            self._process = psutil.Popen(
                # -P: a folder named `airflow` or `pipeline` where the user stands is not a package.
                [sys.executable, "-P", "-u", "-m", *arguments],
                env=environment,
                stdin=subprocess.PIPE if answers else subprocess.DEVNULL,
                stdout=subprocess.PIPE if answers else output,
                stderr=output,
                bufsize=0,
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def ask(self, line: str) -> str:
        """Send a line to a child that `answers`, and wait for its reply."""
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{line}\n".encode())
        if reply := self._process.stdout.readline():
            return str(reply.decode().strip())
        raise self.failure()

    def finished(self) -> bool:
        """Whether it ended well. Raises if it ended badly."""
        code = self._process.poll()
        if code:
            raise self.failure()
        return code is not None

    def failure(self) -> MoodshiftError:
        last = self.log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-1:]
        return MoodshiftError(f"Airflow's {self.log.stem} stopped: {''.join(last)[:500]}\nSee {self.log}")

    def stop(self) -> None:
        """Ask it to end; after the grace period, or at a further Ctrl-C, kill it and all it started."""
        family = set(self._descendants())
        try:
            with suppress(psutil.NoSuchProcess, subprocess.TimeoutExpired, psutil.TimeoutExpired):
                self._process.terminate()
                self._process.wait(GRACE_SECONDS)
        finally:
            for member in (self._process, *family, *self._descendants()):
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            self._process.communicate()

    def _descendants(self) -> list[psutil.Process]:
        """Its children, and the orphans that are still in its session."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == self._process.pid:
                    found += [process, *process.children(recursive=True)]
        return found


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal as Ctrl-C, so that every clean-up runs."""

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        raise KeyboardInterrupt

    # Under nohup, SIGHUP stays ignored.
    wanted = [
        number
        for number in _STOP_SIGNALS
        if (number, signal.getsignal(number)) != (signal.SIGHUP, signal.SIG_IGN)
    ]
    previous = {number: signal.signal(number, interrupt) for number in wanted}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _end_with_parent() -> None:
    """On Linux, a child is told to stop even when we are killed outright."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
