"""The `moodshift` command. A command's module imports heavy libraries only inside its function."""

import atexit
import gc
import io
import logging
import os
import sys

from pipeline.errors import InputError, MoodshiftError

# Imports make hundreds of thousands of objects and no garbage. By default it is sought after each 700.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # nor need they be taken apart one by one at the end

    from pipeline.cli.app import app
    from pipeline.cli.output import StderrHandler, complain

    # Posts hold any character, whatever the locale can spell.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    log = logging.getLogger("pipeline")
    log.setLevel(logging.INFO)
    log.addHandler(StderrHandler())
    log.propagate = False
    try:
        app(prog_name="moodshift")
    except MoodshiftError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        # The reader (`| head`) has what it wanted; keep Python from failing on the final flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        complain(f"{error.strerror}: {error.filename}" if error.filename else str(error))
        sys.exit(1)
