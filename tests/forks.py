"""Processes forked from one that has made the slow imports. Each starts some four seconds sooner."""

import multiprocessing
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["tests.preloaded"])

PATIENCE_SECONDS = 600


def start(function, *arguments):
    """`function` must be importable by its name."""
    process = _context.Process(target=function, args=arguments)
    process.start()
    return process


def exit_code(process):
    try:
        process.join(PATIENCE_SECONDS)
        assert process.exitcode is not None, "the process did not end"
        return process.exitcode
    finally:
        process.kill()


def run_moodshift(*arguments, cwd=None, env=None, largest_file=None):
    """As `subprocess.run` of the command, with its output captured."""
    arguments = list(map(str, arguments))
    with TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("stdout", "stderr")]
        place = cwd or Path.cwd(), env or dict(os.environ)
        code = exit_code(start(_moodshift, arguments, streams, *place, largest_file))
        printed = (path.read_text(encoding="utf-8") for path in streams)
        return subprocess.CompletedProcess(arguments, code, *printed)


def _moodshift(arguments, streams, cwd, env, largest_file):
    from pipeline.cli import main

    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.argv = ["moodshift", *arguments]
    main()
