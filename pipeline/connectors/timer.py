"""The time and the waiting of a pull, in one place where they can be replaced."""

import time
from datetime import datetime

from pipeline import clock


class Timer:
    def now(self) -> datetime:
        return clock.now()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
