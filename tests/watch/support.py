"""`moodshift watch` in a process of its own, and its rounds in this one."""

import subprocess
import sys
from contextlib import contextmanager

from pipeline.settings import load_settings
from pipeline.watch.pacing import Pacing
from pipeline.watch.rounds import Rounds


@contextmanager
def watching(home, *flags):
    command = [sys.executable, "-m", "pipeline", "watch", "--home", home.path, "--every", "1s", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def round_runner(home):
    rounds = Rounds(home, None, Pacing(every=15))
    return lambda: rounds.run(load_settings(home))
