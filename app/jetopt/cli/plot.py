"""`jetopt plot`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from jetopt.cli.arguments import OverwriteFlag
from jetopt.writing import appearing, protect
from jetopt_core import OptionError
from jetopt_core.errors import require

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Plot the results of `jetopt run`."
)

Results = Annotated[Path, typer.Argument(metavar="RESULTS", help="A file from `jetopt run -o`.")]
Picture = Annotated[
    Path,
    typer.Option("--output", "-o", metavar="OUT", help="The .png, .pdf or .svg file to write."),
]


@app.command()
def distribution(
    results: Results,
    output: Picture,
    column: Annotated[
        str, typer.Option(metavar="NAME", help="The result column to draw.")
    ] = "value",
    bins: Annotated[
        int | None, typer.Option(metavar="N", help="The number of equal bins, 40 by default.")
    ] = None,
    span: Annotated[
        tuple[float, float] | None,
        typer.Option(
            "--range", metavar="LOW HIGH", help="The outer bin edges. By default, all values fit."
        ),
    ] = None,
    weight: Annotated[
        int, typer.Option(metavar="N", help="Which of each event's weights to use, from 0.")
    ] = 0,
    unweighted: Annotated[
        bool, typer.Option("--unweighted", help="Count each event once.")
    ] = False,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="Compare with a table that has the columns low, high, density and error.",
        ),
    ] = None,
    label: Annotated[str | None, typer.Option(help="The results' name in the legend.")] = None,
    reference_label: Annotated[
        str | None, typer.Option(help="The reference's name in the legend.")
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Make the vertical axis logarithmic.")] = False,
    overwrite: OverwriteFlag = False,
) -> None:
    """Draw the normalised distribution of a result column.

    With --reference, it adds a ratio panel and prints chi-squared.
    """
    check_picture(output, overwrite, [results, *([reference] if reference else [])])
    from jetopt.plots import draw_distribution
    from jetopt.plots.distribution import split_entry
    from jetopt.results import read_results

    drawn = draw_distribution(
        read_results(results, list(dict.fromkeys([split_entry(column)[0], "weights"]))),
        column,
        bins=bins,
        range=span,
        weight=None if unweighted else weight,
        reference=reference,
        label=label or results.stem,
        reference_label=reference_label or (reference.stem if reference else ""),
        log=log,
    )
    save_picture(drawn.figure, output)
    if drawn.chi2 is not None:
        print(f"chi-squared  {drawn.chi2:.2f} for {drawn.compared_bins} bins")


@app.command()
def event(
    results: Results,
    output: Picture,
    row: Annotated[
        int, typer.Option(metavar="N", min=0, help="The row of RESULTS to draw, from 0.")
    ] = 0,
    source: Annotated[
        str | None,
        typer.Option("--input", metavar="FILE", help="The event file if it has moved, or its URL."),
    ] = None,
    overwrite: OverwriteFlag = False,
) -> None:
    """Draw one event, with its particles coloured by jet.

    The particles are read again from the file that the run read.
    """
    check_picture(output, overwrite, [results, *([Path(source)] if source else [])])
    from jetopt.plots.stored import draw_stored_event
    from jetopt.results import ResultFile

    stamps = ResultFile(results).header.provenance["inputs"]
    protect(output, (Path(stamp["path"]) for stamp in stamps))
    save_picture(draw_stored_event(results, row, source), output)


def check_picture(output: Path, overwrite: bool, inputs: list[Path]) -> None:
    require("mplhep", "plot")
    if output.suffix.lower() not in PICTURE_SUFFIXES:
        raise OptionError(f"{output} must end in one of {', '.join(PICTURE_SUFFIXES)}.")
    if not output.parent.is_dir():
        raise OptionError(f"There is no folder {output.parent} to write into.")
    protect(output, inputs)
    if os.path.lexists(output) and not overwrite:
        raise OptionError(f"{output} exists. Add --overwrite to replace it.")


def save_picture(figure: Any, output: Path) -> None:
    from jetopt.plots.style import house_style

    with house_style(), appearing(output) as partial:
        figure.savefig(partial, dpi=150)
