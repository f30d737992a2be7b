"""The commands of `itc grid`, and `itc tariffs`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Unpack, overload

import typer

from itc.cli.app import RunName, app, command, group, opened, show
from itc.cli.grid_options import Dask, HorizontalOnly, Lengths, ModelPath, StandIn, encoding, text_of
from itc.cli.output import progress, say, tell
from itc.cli.rounded_tables import show_rows, tell_notes
from itc.cli.servers import any_server
from itc.core.display import count_of
from itc.grid.results import About, ByOwnerAndUser, HorizontalParty, MethodResult, TraceResult

if TYPE_CHECKING:
    from itc.grid.methods import Method, Options

grid = group("Derive the horizontal network, usage and losses from a network model.")
app.add_typer(grid, name="grid")
Ac = Annotated[bool, typer.Option("--ac", help="Use pandapower's AC load flow, not DC.")]
AsFlow = Annotated[bool, typer.Option("--flow", help="Run it as a Prefect flow.")]


def _write_tables(folder: Path, tables: Mapping[str, Sequence[Mapping[str, object]]]) -> None:
    from itc.core.spreadsheets import csv_file
    from itc.lake.disk import write_atomically

    for name, rows in tables.items():
        write_atomically(folder / name, csv_file(rows, list(rows[0]) if rows else []))
        tell(f"Wrote {folder / name}")


@overload
def _run(
    method: "Literal[Method.TRACE]",
    model: Path,
    lengths: Path | None,
    stand_in: str | None,
    flow: bool,
    dask: str | None,
    **options: Unpack["Options"],
) -> TraceResult: ...
@overload
def _run(
    method: "Method",
    model: Path,
    lengths: Path | None,
    stand_in: str | None,
    flow: bool,
    dask: str | None,
    **options: Unpack["Options"],
) -> MethodResult: ...
def _run(
    method: "Method",
    model: Path,
    lengths: Path | None,
    stand_in: str | None,
    flow: bool,
    dask: str | None,
    **options: Unpack["Options"],
) -> MethodResult:
    """Run a method on a model, in this process or as a Prefect flow."""
    from itc.grid import methods

    progress(f"Working through the snapshots of {model}")
    if not (flow or dask):
        models = methods.load(model, lengths, stand_in, encoding())
        return methods.run(method, models, **options)
    with any_server():
        from itc.flows.grid import grid_flow, task_runner

        on_runner = grid_flow.with_options(task_runner=task_runner(dask))
        return on_runner(method.value, str(model), text_of(lengths), stand_in, dict(options), encoding())


def _over(result: About) -> str:
    """Say how many snapshots and hours a result covers."""
    noun = "snapshots" if result["snapshots"] > 1 else "snapshot"
    return f"{result['snapshots']:,} {noun}, standing for {result['hours']:,.0f} h"


def _matrix_rows(matrix: ByOwnerAndUser) -> list[dict[str, object]]:
    return [{"owner": owner, **users} for owner, users in matrix.items()]


def _asset_rows(parties: list[HorizontalParty], year: int | None, basis: str) -> list[dict[str, object]]:
    """Make the rows for assets.csv. A party with nothing in its classes gets one row of 0."""
    from itc.inputs.config.tables import ASSETS

    rows: list[dict[str, object]] = []
    for party in parties:
        quantities = {asset: quantity for asset, quantity in party["assets"].items() if asset in ASSETS}
        if not quantities:
            quantities = {ASSETS[0]: 0}
        for asset, quantity in quantities.items():
            rows.append(
                {
                    "year": year,
                    "basis": basis,
                    "party": party["party"],
                    "asset": asset,
                    "quantity": quantity,
                    "unit_cost_eur": None,
                    "merchant": "no",
                }
            )
    return rows


@command(grid, example="itc grid horizontal itc-demo/grid --out horizontal/ --year 2025")
def horizontal(
    model: ModelPath,
    lengths: Lengths = None,
    stand_in: StandIn = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write elements.csv, and rows for assets.csv.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="For the rows of assets.csv.")] = None,
    basis: Annotated[Literal["forecast", "actual"], typer.Option(help="For the rows of assets.csv.")] = "forecast",
    real_transit: Annotated[
        bool, typer.Option("--real-transit", help="Take the snapshots' own transit, not 100 MW.")
    ] = False,
) -> None:
    """Find each country's horizontal network: the branches that carry 1 MW or more of transit."""
    from itc.grid import methods

    result = methods.horizontal(methods.load(model, lengths, stand_in, encoding()), real_transit)
    if out:
        assets = _asset_rows(result["parties"], year, basis)
        _write_tables(out, {"elements.csv": result["elements"], "assets.csv": assets})
        result["notes"].append("In assets.csv, the regulator must fill in the unit cost of each line.")
    classes: set[str] = set()
    for party in result["parties"]:
        classes.update(party["assets"])
    titles = {"party": "Party", "network_km": "Circuit km", "elements": "Elements"}
    titles |= {name: name for name in sorted(classes)}
    # Each class of asset is also a column of its own.
    rows: list[dict[str, object]] = [{**row, **row["assets"]} for row in result["parties"]]
    show_rows({**result, "parties": rows}, rows, titles, notes=result["notes"])


@command(grid, example="itc grid wwt itc-demo/grid")
def wwt(
    model: ModelPath,
    lengths: Lengths = None,
    stand_in: StandIn = None,
    ac: Ac = False,
    flow: AsFlow = False,
    dask: Dask = None,
    horizontal: HorizontalOnly = False,
) -> None:
    """Each country's usage with and without transit."""
    from itc.grid.methods import Method

    result = _run(Method.WWT, model, lengths, stand_in, flow, dask, ac=ac, horizontal=horizontal)
    titles = {
        "party": "Party",
        "usage_with_mw_km": "With, MW km",
        "usage_without_mw_km": "Without, MW km",
        "transit_share": "Transit share",
        "transit_mw": "Transit, MW",
    }
    show_rows(result, result["parties"], titles, f"Means over {_over(result)}.", result["notes"])


@command(grid, example="itc grid losses itc-demo/grid --ac")
def losses(
    model: ModelPath,
    ac: Ac = False,
    flow: AsFlow = False,
    dask: Dask = None,
    lengths: Lengths = None,
    stand_in: StandIn = None,
) -> None:
    """Each country's losses with and without transit.

    After `itc grid ingest`, eu838 takes these wherever costs.csv has no transit_losses_mwh.
    """
    from itc.grid.methods import Method

    result = _run(Method.LOSSES, model, lengths, stand_in, flow, dask, ac=ac)
    titles = {
        "party": "Party",
        "losses_with_mwh": "With, MWh",
        "losses_without_mwh": "Without, MWh",
        "transit_losses_mwh": "Transit losses, MWh",
    }
    show_rows(result, result["parties"], titles, f"Totals over {_over(result)}.", result["notes"])


@command(grid, example="itc grid trace itc-demo/grid --out traced/")
def trace(
    model: ModelPath,
    lengths: Lengths = None,
    stand_in: StandIn = None,
    generation_share: Annotated[float, typer.Option(min=0, max=1, help="The weight of generation against load.")] = 0.5,
    details: Annotated[bool, typer.Option("--details", help="Add each branch and bus to the JSON.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the matrix, and each branch and bus.")] = None,
    flow: AsFlow = False,
    dask: Dask = None,
) -> None:
    """Who uses whose network, by average participations."""
    from itc.grid.methods import Method

    details = details or bool(out)
    result = _run(
        Method.TRACE, model, lengths, stand_in, flow, dask, generation_share=generation_share, details=details
    )
    if out:
        matrix = _matrix_rows(result["matrix_mw_km"])
        _write_tables(
            out, {"matrix_mw_km.csv": matrix, "by_branch.csv": result["branches"], "by_bus.csv": result["buses"]}
        )
    titles = {
        "party": "Party",
        "used_by_others_mw_km": "Used by others",
        "use_of_others_mw_km": "Use of others",
        "net_mw_km": "Net",
        "losses_caused_by_others_mwh": "Losses by others",
        "losses_caused_elsewhere_mwh": "Losses elsewhere",
    }
    closing = f"Usage in MW km and losses in MWh, over {_over(result)}. --out or --json gives the matrix."
    show_rows(result, result["parties"], titles, closing, result["notes"])


@command(grid, example="itc grid use itc-demo/grid --out use/")
def use(
    model: ModelPath,
    generation_share: Annotated[float, typer.Option(min=0, max=1, help="The weight of generation against load.")] = 0.5,
    transformer_kv: Annotated[
        float | None,
        typer.Option(min=1, help="Count a transformer as a line of this voltage. Default: its higher voltage."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the matrix, and each bus's use factors.")
    ] = None,
) -> None:
    """Who uses whose network, in per cent of all lines, as in CEER's table 2."""
    from itc.grid import methods

    progress(f"Working through the snapshots of {model}")
    models = methods.load(model, encoding=encoding())
    result = methods.use(models, generation_share=generation_share, transformer_kv=transformer_kv)
    if out:
        matrix = _matrix_rows(result["matrix_percent"])
        _write_tables(out, {"matrix_percent.csv": matrix, "use_factors.csv": result.get("buses", [])})
    titles = {
        "party": "Party",
        "network_percent": "Its network",
        "use_percent": "Its use",
        "used_by_others_percent": "Used by others",
        "use_of_others_percent": "Use of others",
        "net_percent": "Net",
    }
    closing = "In per cent of all equivalent 400 kV lines that carry a flow."
    show_rows(result, result["parties"], titles, closing, result["notes"])


@command(example="itc tariffs forecast-2025\nitc tariffs final-2024 --generation-share 0")
def tariffs(
    run: RunName,
    generation_share: Annotated[float, typer.Option(min=0, max=1, help="The part that generation bears.")] = 0.5,
) -> None:
    """Turn each party's net amount into charges on its generation and load."""
    result = opened().tariffs(run, generation_share)
    titles = {
        "party": "Party",
        "net_eur": "Net, EUR",
        "generation_charge_eur_per_mwh": "On generation",
        "load_charge_eur_per_mwh": "On load",
        "collected_eur": "Collected",
        "left_over_eur": "Left over",
    }
    closing = (
        "Charges in EUR/MWh; a negative one lowers the tariff. Collected on the volumes of "
        f"{result['checked_against']}, and set against its amounts."
    )
    show_rows(result, result["parties"], titles, closing)


@command(grid, "ingest", example="itc grid ingest winter-model/ --period 2024")
def ingest_model(
    model: ModelPath,
    period: Annotated[str, typer.Option(help="The month or year that its snapshots stand for.")],
    lengths: Lengths = None,
    stand_in: StandIn = None,
    restate: Annotated[bool, typer.Option("--restate", help="Replace the period's earlier snapshots.")] = False,
) -> None:
    """Keep a model and its snapshots in the lake, for wwt, florence and eu838."""
    kept = opened().ingest_grid(model, period, lengths, stand_in, restate)
    text = f"Kept {count_of(kept['snapshots'], 'snapshot')} of {kept['buses']:,} buses for {kept['period']}."
    show(kept, lambda: say(text if kept["is_new"] else "Nothing new: the lake is unchanged."))
    tell_notes(kept["notes"])
