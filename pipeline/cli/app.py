"""The list of commands, in the order that --help shows them."""

import typer

from pipeline.cli.check import check
from pipeline.cli.demo import demo
from pipeline.cli.detect import detect
from pipeline.cli.evaluate import evaluate
from pipeline.cli.history import changes, sql, status
from pipeline.cli.init import init
from pipeline.cli.run import nightly, recompute, run
from pipeline.cli.score import score
from pipeline.cli.train_scorer import train_scorer
from pipeline.cli.undo import drop, unload
from pipeline.cli.up import up
from pipeline.cli.upkeep import backup, forget, restore
from pipeline.cli.watch import watch

app = typer.Typer(
    help="When an online conversation changed, by how much, and why.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(version("moodshift"))
        raise typer.Exit


@app.callback()
def _group(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Print the version."),
) -> None:
    pass


app.command()(demo)
app.command()(init)
app.command()(run)
app.command()(watch)
app.command()(check)
app.command()(up)
app.command()(changes)
app.command()(status)
app.command()(sql)
app.command("train-scorer")(train_scorer)
app.command()(score)
app.command()(detect)
app.add_typer(evaluate, name="evaluate")
app.command()(recompute)
app.command()(nightly)
app.command()(backup)
app.command()(restore)
app.command()(forget)
app.command()(unload)
app.command()(drop)
