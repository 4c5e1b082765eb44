"""Ctrl-C, SIGTERM and a closed terminal end the watch after the round in progress. A second ends it now."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType


@dataclass
class Stop:
    asked: bool = False

    def wait_until(self, moment: float) -> None:
        # Measured on a clock that is never set back.
        deadline = time.monotonic() + moment - time.time()
        while not self.asked and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, 0.1))


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    stop = Stop()

    def ask(_number: int, _frame: FrameType | None) -> None:
        if stop.asked:
            raise KeyboardInterrupt
        stop.asked = True

    # Under nohup, SIGHUP stays ignored.
    numbers = [signal.SIGINT, signal.SIGTERM]
    numbers += [signal.SIGHUP] if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN else []
    previous = {number: signal.signal(number, ask) for number in numbers}
    try:
        with suppress(KeyboardInterrupt):
            yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
