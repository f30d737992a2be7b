"""The commands of `itc study` that compare market designs."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from itc.cli.app import command, declared, keyword, show
from itc.cli.grid_options import Dask, Lengths, ModelPath, StandIn, encoding, text_of
from itc.cli.output import progress, say, tell
from itc.cli.rounded_tables import print_rounded, show_rows, tell_notes
from itc.cli.servers import any_server
from itc.cli.study import Generators, study
from itc.core.display import count_of
from itc.studies.market.choices import ZONAL_DESIGNS, Design, Wind
from itc.studies.market.results import DispatchSummary, FailureRow
from itc.studies.market.settings import Settings

if TYPE_CHECKING:
    from itc.studies.market.system import System

WindName = Annotated[Literal["none", "low", "mean", "high"], typer.Option(help="The wind scenario.")]
# One for each field of `Settings`, which has their types and defaults.
_OPTIONS = {
    "derate": typer.Option(help="The share of each line's limit that may be used."),
    "load_scale": typer.Option("--load-scale", "--load", help="A factor on every load."),
    "min_generation": typer.Option(metavar="SHARE", help="Each thermal unit's minimum, as a share of its capacity."),
    "commitment": typer.Option("--unit-commitment", help="Let units with a minimum switch off."),
    "gap": typer.Option(min=0, help="Unit commitment stops within this share of the optimum."),
    "time_limit_s": typer.Option(
        "--time-limit", min=0, metavar="SECONDS", help="The solver's time limit for each problem."
    ),
    "viability_price_eur_per_mwh": typer.Option(
        "--viability-price",
        min=0,
        metavar="EUR",
        help="The price at which the two-step model cuts capacities; 0 cuts none.",
    ),
}
_RESULT_TITLES = {"design": "Design", "wind": "Wind", "cost_eur_per_h": "Cost, EUR/h", "transfers_mw": "Transfers, MW"}


def _with_settings(function: Callable[..., None]) -> Callable[..., None]:
    """Give the command an option for each setting, and pass them on as its first argument."""

    @wraps(function)
    def call(**arguments: Any) -> None:
        function(Settings(**{name: arguments.pop(name) for name in _OPTIONS}), **arguments)

    own = list(inspect.signature(function).parameters.values())[1:]
    added = []
    for field in fields(Settings):
        added.append(keyword(field.name, Annotated[field.type, _OPTIONS[field.name]], field.default))
    return declared(call, [*own, *added])


def _system(model: Path, generators: Path | None, wind: Wind, settings: Settings) -> "System":
    """Load a model as a market in one wind scenario, with a note if that leaves its wind farms idle."""
    from itc.studies.market.system_files import load_system

    progress(f"Solving {model}")
    is_calm = wind is Wind.NONE
    system = load_system(model, settings, generators, with_wind=not is_calm, encoding=encoding()).in_wind(wind)
    if is_calm and system.is_wind.any():
        system.notes.append("The model's wind is calm. To add wind power, give --wind low, mean or high.")
    return system


@command(
    study,
    example="itc study nodal itc-demo/grid --wind high\nitc study nodal europe.json --load-scale 0.7 --out dispatched/",
)
@_with_settings
def nodal(
    settings: Settings,
    model: ModelPath,
    generators: Generators = None,
    wind: WindName = "none",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the dispatch as a model.")] = None,
) -> None:
    """Find the cheapest dispatch that the network allows, with its nodal prices."""
    from itc.studies.market import dispatch

    system = _system(model, generators, Wind(wind), settings)
    found = dispatch.nodal(system)
    if out:
        from itc.grid.model_writer import write_model
        from itc.studies.market.study import as_model

        write_model(as_model(found), out)
    details = found.details()
    closing = (
        f"Cost EUR {details['cost_eur_per_h']:,.2f} an hour, "
        f"congestion rent EUR {details['congestion_rent_eur_per_h']:,.2f}, "
        f"{count_of(int(details['congested_lines']), 'full line')}, {details['spilled_mw']:,.0f} MW of wind spilled."
    )
    if settings.commitment:
        closing += (
            f" Unit commitment ended at a gap of {found.gap:.2g} "
            f"(asked: {settings.gap:g}, within {settings.time_limit_s:g} s)."
        )
    titles = {
        "party": "Country",
        "price_eur_per_mwh": "EUR/MWh",
        "load_mw": "Load, MW",
        "net_export_mw": "Net export, MW",
    }
    result = {**details, "settings": settings.row(), "notes": system.notes}
    show_rows(result, details["parties"], titles, closing, system.notes)


@command(study, example="itc study capacity itc-demo/grid --trm 100")
@_with_settings
def capacity(
    settings: Settings,
    model: ModelPath,
    generators: Generators = None,
    trm: Annotated[
        float | None, typer.Option(min=0, metavar="MW", help="Default: 100 MW times the root of the circuits.")
    ] = None,
) -> None:
    """Work out TTC, TRM and NTC for every border and direction, by both methods."""
    from itc.studies.market.capacity import capacities

    system = _system(model, generators, Wind.NONE, settings)
    titles = {
        "exporter": "From",
        "importer": "To",
        "method": "Method",
        "base_mw": "Base",
        "ttc_mw": "TTC",
        "trm_mw": "TRM",
        "ntc_mw": "NTC",
        "limited_by": "Limited by",
    }
    rows = capacities(system, trm_mw=trm).rows
    show_rows({"capacities": rows, "notes": system.notes}, rows, titles, "In MW.", system.notes)


@command(
    study,
    example="itc study zonal itc-demo/grid --wind high\nitc study zonal itc-demo/grid --design two-step --countertrade",
)
@_with_settings
def zonal(
    settings: Settings,
    model: ModelPath,
    design: Annotated[
        Literal["one-step-physical", "one-step-notional", "two-step"] | None, typer.Option(help="Default: all three.")
    ] = None,
    countertrade: Annotated[
        bool, typer.Option("--countertrade", help="In redispatch, let net positions move as a last resort.")
    ] = False,
    generators: Generators = None,
    wind: WindName = "none",
) -> None:
    """Clear the zonal markets under the transfer capacities. Exits with 1 if one has no solution."""
    from itc.studies.market.capacity import capacities
    from itc.studies.market.study import Failure, solved

    system = _system(model, generators, Wind(wind), settings)
    limits = capacities(system)
    designs = [Design(design)] if design else list(ZONAL_DESIGNS)
    results = []
    failures = []
    for each in designs:
        if countertrade and each is Design.TWO_STEP:
            each = Design.COUNTERTRADED
        outcome = solved(system, each, limits)
        if isinstance(outcome, Failure):
            failures.append(outcome.row())
        else:
            results.append(outcome.details())
    titles = {
        "mean_price_eur_per_mwh": "EUR/MWh",
        "redispatch_at_cost_eur_per_h": "Redispatch at cost",
        "redispatch_at_extreme_prices_eur_per_h": "at extreme prices",
    }
    result = {"results": results, "failures": failures, "notes": system.notes}
    show(result, lambda: _print_results(results, titles))
    _tell_notes_and_failures(system.notes, failures)
    if failures:
        raise typer.Exit(1)


def _print_results(
    results: Sequence[DispatchSummary], more_titles: Mapping[str, str], files: Sequence[Path] = ()
) -> None:
    print_rounded(results, {**_RESULT_TITLES, **more_titles})
    for file in files:
        say(str(file))


def _tell_notes_and_failures(notes: Sequence[str], failures: Sequence[FailureRow]) -> None:
    tell_notes(notes)
    for failure in failures:
        tell(f"No result for {failure['design']} with {failure['wind']} wind: {failure['reason']}")


@command(study, example="itc study market itc-demo/grid\nitc study market europe.json --load-scale 0.7 --out study/")
@_with_settings
def market(
    settings: Settings,
    model: ModelPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report and the snapshots.")] = Path(
        "market-study"
    ),
    generators: Generators = None,
    lengths: Lengths = None,
    stand_in: StandIn = None,
    dask: Dask = None,
) -> None:
    """Compare all designs over four wind scenarios, as a Prefect flow with one report."""
    with any_server():
        from itc.flows.grid import market_flow, task_runner

        progress("Working out the transfer capacities, then each design in each wind")
        on_runner = market_flow.with_options(task_runner=task_runner(dask))
        result = on_runner(
            str(model), str(out), text_of(generators), text_of(lengths), stand_in, dict(settings.row()), encoding()
        )
    titles = {"savings_share": "Nodal saves", "more_transfer_share": "More transfer"}
    show(result, lambda: _print_results(result["results"], titles, result["files"]))
    _tell_notes_and_failures(result["notes"], result["failures"])
