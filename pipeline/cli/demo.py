"""moodshift demo"""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.home import Home


def demo(
    home: Annotated[
        Path, typer.Option(help="A folder for the demo alone. MOODSHIFT_HOME is not used.")
    ] = Path("moodshift-demo"),
) -> None:
    """Send a generated conversation with planted changes through the DAGs."""
    from pipeline.airflow.processes import signals_interrupt
    from pipeline.demo.show import show

    with signals_interrupt():
        show(Home.locate(home))
