"""`moodshift train-scorer`: fit a scorer to labelled posts."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import Format, FormatOption
from pipeline.cli.output import print_rows
from pipeline.cli.progress import progress_bar
from pipeline.cli.read_flags import EncodingOption, TextColumnOption
from pipeline.scoring.names import LABELS

log = logging.getLogger(__name__)


class Base(StrEnum):
    social = "social"
    neural = "neural"


def train_scorer(
    file: Annotated[Path, typer.Argument(help="A table of posts labelled negative, neutral or positive.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Where to save the model. Default: ./NAME.scorer.json."),
    ] = None,
    base: Annotated[
        Base, typer.Option("--base", help="The scorer to adapt. neural is slower, and reads any language.")
    ] = Base.social,
    text_column: TextColumnOption = None,
    label_column: Annotated[
        str | None,
        typer.Option(
            "--label-column", metavar="NAME", help="The column with the label. Default: found in the file."
        ),
    ] = None,
    encoding: EncodingOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Train a scorer on labelled posts, and compare its recall with its base's."""
    from pipeline.scoring.learned.examples import labelled_posts
    from pipeline.scoring.learned.model import check_destination, write_model
    from pipeline.scoring.learned.opinions import NeuralOpinions, SocialOpinions
    from pipeline.scoring.learned.training import FOLDS, check_examples, cross_validate, recalls, train
    from pipeline.sources.tables import read_table

    output = output or Path(f"{file.name.partition('.')[0] or 'labelled'}.scorer.json")
    check_destination(output)
    texts, labels = labelled_posts(read_table(file, encoding=encoding), text_column, label_column)
    kind = NeuralOpinions if base is Base.neural else SocialOpinions
    check_examples(texts, labels, kind.most_posts)
    log.info("Training on %s posts, and measuring recall over %d folds.", f"{len(texts):,}", FOLDS)
    with progress_bar():
        opinions = kind(texts)
        learned = recalls(labels, cross_validate(texts, labels, opinions))
        write_model(train(texts, labels, opinions), output)
    before = recalls(labels, opinions.labels)

    rows = [
        [name, *(round(recall[key], 4) for key in ("mean", *LABELS))]
        for name, recall in (("learned", learned), (base.value, before))
    ]
    print_rows(["scorer", "recall", *LABELS], rows, format)
    if learned["mean"] <= before["mean"]:
        log.warning("The model does no better than %s on these posts. More labelled posts would help.", base)
    log.info("Saved the model. To use it, give a topic this scorer: %s", output.resolve())
