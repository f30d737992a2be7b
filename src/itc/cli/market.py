"""`itc study`: market designs."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from itc.cli.app import command, declared, keyword, show
from itc.cli.grid_options import Dask, Lengths, ModelPath, StandIn, encoding, text_of
from itc.cli.grid_view import rounded_rows, show_rows
from itc.cli.output import print_table, progress, say, tell
from itc.cli.servers import any_server
from itc.cli.study import Generators, study
from itc.studies.market.settings import Settings

if TYPE_CHECKING:
    from itc.studies.market.dispatch import Dispatch
    from itc.studies.market.system import System

Wind = Annotated[Literal["none", "low", "mean", "high"], typer.Option(help="The wind scenario.")]
# One for each field of `Settings`, which has their types and defaults.
_OPTIONS = {
    "derate": typer.Option(help="The share of each line's limit that may be used."),
    "load_scale": typer.Option("--load-scale", "--load", help="A factor on every load."),
    "min_generation": typer.Option(metavar="SHARE", help="Each thermal unit's minimum, of its capacity."),
    "commitment": typer.Option("--unit-commitment", help="Let units with a minimum switch off."),
    "gap": typer.Option(min=0, help="Unit commitment stops within this share of the optimum."),
    "time_limit_s": typer.Option("--time-limit", min=0, metavar="SECONDS", help="For each problem."),
    "viability_price_eur_per_mwh": typer.Option(
        "--viability-price", min=0, metavar="EUR", help="For cutting capacities in the two-step model; 0 cuts none."
    ),
}
_RESULT_TITLES = {"design": "Design", "wind": "Wind", "cost_eur_per_h": "Cost, EUR/h", "transfers_mw": "Transfers, MW"}


def _with_settings(function: Callable[..., None]) -> Callable[..., None]:
    """Gives the command an option for each setting, and passes them on as its first argument."""

    @wraps(function)
    def call(**arguments: Any) -> None:
        function(Settings(**{name: arguments.pop(name) for name in _OPTIONS}), **arguments)

    own = list(inspect.signature(function).parameters.values())[1:]
    added = [
        keyword(field.name, Annotated[field.type, _OPTIONS[field.name]], field.default) for field in fields(Settings)
    ]
    return declared(call, [*own, *added])


def _system(model: Path, generators: Path | None, wind: str, settings: Settings) -> "System":
    from itc.studies.market.loading import load_system

    progress(f"Solving {model}")
    system = load_system(model, settings, generators, with_wind=wind != "none", encoding=encoding()).in_wind(wind)
    if wind == "none" and system.is_wind.any():
        system.notes.append("The model's wind is calm. --wind low, mean or high lets it blow.")
    return system


def _dispatch_json(dispatch: "Dispatch") -> dict[str, Any]:
    system = dispatch.system
    return dispatch.summary() | {
        "parties": dispatch.parties(),
        "congested": dispatch.lines(),
        "prices_eur_per_mwh": dict(zip(system.grid.buses.name, dispatch.price_eur_per_mwh.tolist(), strict=True)),
        "output_mw": dict(zip(system.units.name, dispatch.output_mw.tolist(), strict=True)),
    }


@command(
    study,
    example="itc study nodal itc-demo/grid --wind high\nitc study nodal europe.json --load-scale 0.7 --out dispatched/",
)
@_with_settings
def nodal(
    settings: Settings,
    model: ModelPath,
    generators: Generators = None,
    wind: Wind = "none",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the dispatch as a model.")] = None,
) -> None:
    """Find the cheapest dispatch that the network allows, with its nodal prices."""
    from itc.studies.market import dispatch

    system = _system(model, generators, wind, settings)
    found = dispatch.nodal(system)
    if out:
        from itc.grid.writing import write_model
        from itc.studies.market.study import as_model

        write_model(as_model(found), out)
    result = _dispatch_json(found) | {"settings": vars(system.settings), "notes": system.notes}
    closing = (
        f"Cost EUR {result['cost_eur_per_h']:,.2f} an hour, congestion rent EUR "
        f"{result['congestion_rent_eur_per_h']:,.2f}, "
        f"{result['congested_lines']} full lines, {result['spilled_mw']:,.0f} MW of wind spilled."
    )
    closing += (
        f" Unit commitment ended at a gap of {found.gap:.2g} "
        f"(asked: {settings.gap:g}, within {settings.time_limit_s:g} s)." * settings.commitment
    )
    show_rows(
        result,
        {"party": "Country", "price_eur_per_mwh": "EUR/MWh", "load_mw": "Load, MW", "net_export_mw": "Net export, MW"},
        closing,
    )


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

    system = _system(model, generators, "none", settings)
    titles = {
        "exporter": "From",
        "importer": "To",
        "method": "Method",
        "base_mw": "Base",
        "ttc_mw": "TTC",
        "trm_mw": "TRM",
    }
    result = {"capacities": [vars(row) for row in capacities(system, trm_mw=trm).rows], "notes": system.notes}
    show_rows(result, titles | {"ntc_mw": "NTC", "limited_by": "Limited by"}, "In MW.", "capacities")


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
    wind: Wind = "none",
) -> None:
    """Clear the zonal markets under the transfer capacities. Exits with 1 if one has no solution."""
    from itc.studies.market import zonal as markets
    from itc.studies.market.capacity import capacities
    from itc.studies.market.study import Failure, solved
    from itc.studies.market.two_step import COUNTERTRADED, TWO_STEP

    system = _system(model, generators, wind, settings)
    limits = capacities(system)
    names = [
        COUNTERTRADED if countertrade and name == TWO_STEP else name
        for name in ([design] if design else markets.DESIGNS)
    ]
    outcomes = [solved(system, name, limits) for name in names]
    failures = [vars(outcome) for outcome in outcomes if isinstance(outcome, Failure)]
    results = [_dispatch_json(outcome) for outcome in outcomes if not isinstance(outcome, Failure)]
    titles = {
        "mean_price_eur_per_mwh": "EUR/MWh",
        "redispatch_at_cost_eur_per_h": "Redispatch at cost",
        "redispatch_at_extreme_prices_eur_per_h": "at extreme prices",
    }
    _show_results({"results": results, "failures": failures, "notes": system.notes}, _RESULT_TITLES | titles)
    if failures:
        raise typer.Exit(1)


def _show_results(result: dict[str, Any], titles: dict[str, str]) -> None:
    def as_text() -> None:
        print_table(rounded_rows(result["results"]), titles)
        for file in result.get("files", []):
            say(str(file))

    show(result, as_text)
    for note in result["notes"]:
        tell(f"Note: {note}")
    for failure in result["failures"]:
        tell(f"No result for {failure['design']} with {failure['wind']} wind: {failure['reason']}")


@command(study, example="itc study market itc-demo/grid\nitc study market europe.json --load-scale 0.7 --out study/")
@_with_settings
def market(
    settings: Settings,
    model: ModelPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the report and the snapshots.")] = Path("market-study"),
    generators: Generators = None,
    lengths: Lengths = None,
    stand_in: StandIn = None,
    dask: Dask = None,
) -> None:
    """Compare all designs over four wind scenarios, as a Prefect flow with one report."""

    with any_server():
        from itc.flows.grid import market_flow, task_runner

        progress("Working out the transfer capacities, then each design in each wind")
        files = (text_of(generators), text_of(lengths))
        result = market_flow.with_options(task_runner=task_runner(dask))(
            str(model), str(out), *files, stand_in, vars(settings), encoding()
        )
    _show_results(result, _RESULT_TITLES | {"savings_share": "Nodal saves", "more_transfer_share": "More transfer"})
