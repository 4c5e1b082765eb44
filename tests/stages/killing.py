"""Runs for tests/forks.py to start, with their steps timed or cut short."""

import json
import os
import signal
import threading
import time
from contextlib import contextmanager
from importlib import import_module

from tests.stages.support import run_files


def time_steps(home, posts, steps, path):
    seconds = {}

    @contextmanager
    def timed(step):
        started = time.monotonic()
        yield
        seconds.setdefault(step, time.monotonic() - started)

    for step in steps:
        _surround(step, timed)
    run_files(home, posts)
    path.write_text(json.dumps(seconds))


def die_in_step(home, posts, step, delay):
    """The process is killed `delay` seconds into the step, or at its end if that comes sooner."""

    @contextmanager
    def doomed(_step):
        threading.Timer(delay, os.kill, (os.getpid(), signal.SIGKILL)).start()
        yield
        os.kill(os.getpid(), signal.SIGKILL)

    _surround(step, doomed)
    run_files(home, posts)


def _surround(step, surroundings):
    module, name = f"pipeline.{step}".rsplit(".", 1)
    original = getattr(import_module(module), name)

    def surrounded(*args, **kwargs):
        with surroundings(step):
            return original(*args, **kwargs)

    setattr(import_module(module), name, surrounded)
