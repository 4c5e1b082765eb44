"""moodshift demo"""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.errors import InputError
from pipeline.home import Home


def demo(
    home: Annotated[
        Path, typer.Option(help="A folder for the demo alone. MOODSHIFT_HOME is not used.")
    ] = Path("moodshift-demo"),
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only write the posts to this new CSV file.")
    ] = None,
) -> None:
    """Send a generated conversation with planted changes through the DAGs."""
    if save:
        _save(save)
        return
    from pipeline.airflow.processes import signals_interrupt
    from pipeline.demo.show import show

    with signals_interrupt():
        show(Home.locate(home))


def _save(path: Path) -> None:
    from pipeline.demo.conversation import generate, write_csv

    try:
        path.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}.") from None
    write_csv(generate().posts, path)
