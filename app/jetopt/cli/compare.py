"""`jetopt compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from jetopt.cli import arguments as shared
from jetopt.cli.arguments import flag
from jetopt.cli.plot import check_picture, save_picture
from jetopt.cli.reading import ReadingFlags, with_reading_flags
from jetopt.writing import protect
from jetopt_core import OptionError, TaskError
from jetopt_plugins.options import parse_assignments


@with_reading_flags
def compare(
    inputs: shared.InputsArgument,
    *,
    profiles: Annotated[
        list[str] | None,
        flag("--profile", metavar="NAME", help="Compare this profile. Repeatable."),
    ] = None,
    backends: Annotated[
        list[str] | None,
        flag("--backend", metavar="NAME", help="Compare this backend. Repeatable."),
    ] = None,
    options: Annotated[
        list[str] | None,
        flag("--option", "-O", metavar="KEY=VALUE", help="Set an option of every setup."),
    ] = None,
    problem: shared.ProblemFlag = "thrust",
    radius: shared.RadiusFlag = None,
    jets: shared.JetsFlag = None,
    parameters: shared.ParameterFlags = None,
    sizes: Annotated[
        str | None,
        flag(
            "--sizes",
            metavar="N,N,...",
            help="Repeat with events merged to N clusters, for each N.",
        ),
    ] = None,
    reading: ReadingFlags,
    as_json: shared.JsonFlag = False,
    picture: Annotated[
        Path | None,
        flag(
            "--plot", metavar="OUT", help="Plot against event size, to a .png, .pdf or .svg file."
        ),
    ] = None,
    overwrite: shared.OverwriteFlag = False,
    dry_run: shared.DryRunFlag = False,
) -> None:
    """Compare backends on the same events.

    Each --profile and each --backend is one setup. All are judged against the optimum that cpu
    proves, and against random jet labels. For example:

    \b
      jetopt compare events.hepmc3 --backend cpu --backend dwave --sizes 4,8
    """
    stated = shared.problem_from(problem, radius, jets, parameters)
    setups = _setups_from(profiles or [], backends or [], parse_assignments(options or []))
    clusters = None if sizes is None else _sizes_from(sizes)

    import awkward as ak

    from jetopt.comparison import text
    from jetopt.comparison.experiment import Comparison
    from jetopt.readers import expand, read

    if picture is not None:
        check_picture(picture, overwrite, expand(inputs))
    events = read(inputs, **asdict(reading))
    comparison = Comparison(stated, events, setups, clusters)
    if picture is not None:
        for setup in comparison.setups:
            protect(picture, journal=setup.backend.settings.common.journal)
    if dry_run:
        costs = text.dry_run_records(comparison)
        print(text.as_json(costs, {"dry_run": True}) if as_json else text.dry_run_table(costs))
        return
    records, attributes = comparison.run()
    print(text.as_json(records, attributes) if as_json else text.table(records), flush=True)
    if picture is not None:
        from jetopt.plots import draw_comparison

        save_picture(draw_comparison(ak.Array(records, attrs=attributes)), picture)
    if failed := [setup.name for setup in comparison.setups if setup.failures]:
        raise TaskError(f"Some events failed in: {', '.join(failed)}.")


def _setups_from(
    profiles: list[str], backends: list[str], options: dict[str, object]
) -> dict[str, dict[str, Any]]:
    names = [*profiles, *backends]
    if not names:
        raise OptionError("Name the setups to compare, each with --profile or --backend.")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise OptionError(f"The setup {repeated[0]!r} is named twice.")
    return {name: {**options, "profile" if name in profiles else "backend": name} for name in names}


def _sizes_from(text: str) -> list[int]:
    try:
        return [int(size) for size in text.split(",")]
    except ValueError:
        raise OptionError(f"--sizes takes whole numbers, such as 4,8,12, not {text!r}.") from None
