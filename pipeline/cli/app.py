"""The list of commands, in the order that --help shows them."""

import typer

from pipeline.cli.demo import demo
from pipeline.cli.detect import detect
from pipeline.cli.score import score
from pipeline.cli.train_scorer import train_scorer
from pipeline.cli.up import up

app = typer.Typer(
    help="When an online conversation changed, by how much, and why.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _group() -> None:
    pass


app.command()(demo)
app.command()(up)
app.command("train-scorer")(train_scorer)
app.command()(score)
app.command()(detect)
