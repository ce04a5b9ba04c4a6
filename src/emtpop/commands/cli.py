"""The `emtpop` command. Each subcommand imports what it needs, so that `--help` is quick."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from emtpop.commands.messages import say, warn
from emtpop.common.errors import InputError, SolverError, blaming

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

File = Annotated[Path, typer.Argument(metavar="SCENARIO.yaml", help="The scenario file.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what an earlier run wrote.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Processes to use; by default all cores.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, such as solver.refine=2."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        from emtpop import __version__

        print(f"emtpop {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Population dynamics of epithelial-mesenchymal transition (Guilberteau et al., 2023)."""


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="SCENARIO.yaml", help="The file to write.")],
    model: Annotated[
        str | None,
        typer.Option(
            help="population (the default), full_population, entropy_growth, advection, network "
            "or states."
        ),
    ] = None,
    sbml: Annotated[
        Path | None,
        typer.Option(
            metavar="NETWORK",
            help="An SBML or Antimony file for the model network; by default the paper's.",
        ),
    ] = None,
    force: Force = False,
    fit: Annotated[
        bool, typer.Option("--fit", help="Write a starter for `emtpop fit`, with its tables.")
    ] = False,
) -> None:
    """Write a commented starter scenario."""
    from emtpop.commands.starter.files import starter_files
    from emtpop.common.storage import check_folder, write_text

    files = starter_files(file, model, sbml, fit, warn)
    check_folder(file.parent, files, force)
    for name, text in files.items():
        write_text(file.with_name(name), text)
        print(f"wrote {file.with_name(name)}")


@app.command()
def simulate(
    file: File,
    out: Out,
    overrides: Overrides = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Cores for dishes to use; by default all.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run dishes on this Dask scheduler.")
    ] = None,
    force: Force = False,
) -> None:
    """Run one scenario."""
    from emtpop.commands.cluster import connect
    from emtpop.commands.ending import ending
    from emtpop.common.cores.workers import Threads, working_on
    from emtpop.common.params import default_params
    from emtpop.common.storage import check_folder
    from emtpop.results.result import files_in
    from emtpop.results.views import remarks_of, warnings_of
    from emtpop.scenario import run
    from emtpop.scenario.migration import scenario_of

    settings, source = _settings(file, overrides)
    with blaming(source):
        for other in {"sweep", "fit", "optimise"} & set(settings):
            raise InputError(f"{other}: this file is for `emtpop {other}`")
        scenario = scenario_of(settings, default_params())
        dishes = bool(getattr(scenario, "dishes", None))
        if (scheduler or workers) and not dishes:
            option = "--scheduler" if scheduler else "--workers"
            raise InputError(f"{option}: shares out `dishes`, and this scenario has none")
    check_folder(out, files_in(out, dishes), force)
    chosen = connect(scheduler, warn) if scheduler else nullcontext(Threads(workers))
    with chosen as own, working_on(own), blaming(source):
        result = run.compute(scenario, watched=True, refining=True)
    for text in remarks_of(result):
        say("note", text)
    for warning in warnings_of(result):
        warn(warning)
    result.save(out, force=force)
    print(*ending(result), f"wrote {out}", sep="\n")


@app.command()
def sweep(
    file: File,
    out: Out,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Run every combination of the values under `sweep:`. Run it again to resume."""
    from emtpop.commands.sweep.folder import manifest_of
    from emtpop.commands.sweep.plan import plan
    from emtpop.commands.sweep.run import run_sweep

    settings, source = _settings(file, overrides)
    if not force and (begun := manifest_of(out).get("format_version")):
        settings.setdefault("format_version", begun)  # so that all cases mean the same by the file
    with blaming(source):
        cases = plan(settings)
    if not run_sweep(cases, out, force, workers, scheduler):
        raise typer.Exit(1)


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(metavar="FIT.yaml", help="A scenario with `fit:`.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results; optional with --check."),
    ] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    force: Force = False,
    check: Annotated[
        bool,
        typer.Option("--check", help="Fit nothing: print and draw the tables as they are read."),
    ] = False,
) -> None:
    """Estimate keys of a scenario from measured tables. Run it again to resume."""
    if out is None and not check:
        raise InputError("--out: is required, unless --check is given")

    from emtpop.commands.check import save_picture, summaries, tabulated
    from emtpop.commands.fit import carry_out, report
    from emtpop.common.params import default_params
    from emtpop.fitting.problem.definition import read_problem

    settings, source = _settings(file, overrides)
    with blaming(source):
        problem = read_problem(settings, file.parent, default_params())
    if check:
        print(*tabulated(problem), sep="\n", flush=True)
        for warning in dict.fromkeys(problem.warnings):
            warn(warning)
        picture = out / "check.png" if out else file.with_name(f"{file.stem}_check.png")
        save_picture(problem, picture, force)
        print(f"wrote {picture}")
        return
    print(*summaries(problem), sep="\n", file=sys.stderr)
    found = carry_out(problem, out, force, workers)
    for warning in found.summary["warnings"]:
        warn(warning)
    print(*report(found), f"wrote {out}", sep="\n")


@app.command()
def optimise(
    file: Annotated[Path, typer.Argument(metavar="FILE.yaml", help="A scenario with `optimise:`.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results; not needed with --check."),
    ] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    check: Annotated[
        bool, typer.Option("--check", help="Search nothing: check the file and print its problem.")
    ] = False,
) -> None:
    """Find the best schedule or values within limits. Run it again to resume."""
    if out is None and not check:
        raise InputError("--out: is required, unless --check is given")

    from emtpop.commands.optimise import carry_out, described, posed, report
    from emtpop.results.views import remarks_of, warnings_of

    settings, source = _settings(file, overrides)
    with blaming(source):
        problem = posed(settings)
    print(*described(problem), sep="\n", file=sys.stdout if check else sys.stderr)
    if check:
        return
    found = carry_out(problem, out, force, workers, scheduler, warn)
    for text in remarks_of(found.result):
        say("note", text)
    for warning in warnings_of(found.result):
        warn(warning)
    print(*report(found, problem), f"wrote {out}", sep="\n")


def _settings(file: Path, overrides: list[str] | None) -> tuple[dict[str, Any], str]:
    """The file's keys with the overrides, and how to name their source in an error."""
    from emtpop.commands.reading import parse_overrides, read_settings
    from emtpop.common.params import default_params
    from emtpop.scenario.migration import overridden

    settings = read_settings(file, warn)
    changes = parse_overrides(overrides or (), settings)
    source = f"{file} with --set" if changes else str(file)
    with blaming(source):
        for key in changes:
            if isinstance(settings.get("sweep"), dict) and key in settings["sweep"]:
                raise InputError(f"{key}: is swept, so it cannot be set as well")
        changed = overridden(settings, changes, default_params())
    for key in (key for key in changes if isinstance(changes[key], dict)):
        kept = _names_under(key, changed)
        if dropped := [name for name in _names_under(key, settings) if name not in kept]:
            say(
                "note",
                f"--set replaces the whole of {key}, and so drops the file's {', '.join(dropped)}; "
                f"to change one key, write --set {key}.KEY=VALUE",
            )
    return changed, source


def _names_under(dotted: str, settings: Any) -> list[str]:
    for name in dotted.split("."):
        settings = settings.get(name) if isinstance(settings, dict) else None
    return list(settings) if isinstance(settings, dict) else []


def _fail(error: object, code: int) -> NoReturn:
    print("error:", *str(error).split(), file=sys.stderr)
    sys.exit(code)


def main() -> None:
    """Exit code 2 means bad input, and 1 that a computation or a write failed."""
    try:
        app(prog_name="emtpop")
    except InputError as error:
        _fail(error, 2)
    except (SolverError, OSError) as error:
        _fail(error, 1)
    except MemoryError:
        _fail("out of memory; lower the resolution or raise output_every", 1)
