"""`itc study`, and its commands for the payments on a network."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

import typer

from itc.cli.app import app, command, group
from itc.cli.grid_options import HorizontalOnly, Lengths, ModelPath, StandIn, encoding
from itc.cli.grid_view import show_rows
from itc.core.errors import Refusal

study = group("Study payments on a network, or nodal against zonal pricing. Needs no workspace.")
app.add_typer(study, name="study")

Rulebook = Annotated[Literal["wwt", "florence"], typer.Option(help="How payments are worked out.")]
NetworkCost = Annotated[
    int | None, typer.Option(min=0, metavar="EUR", help="Each country's, for wwt. Default: standard costs.")
]
LossPrice = Annotated[int, typer.Option(min=0, metavar="EUR", help="Per MWh, for florence.")]
Generators = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of generators, in place of the model's.")
]


@command(study, "payments", example="itc study payments itc-demo/grid --horizontal")
def who_pays_whom(
    model: ModelPath,
    rulebook: Rulebook = "wwt",
    network_cost: NetworkCost = None,
    loss_price: LossPrice = 0,
    horizontal: HorizontalOnly = False,
    lengths: Lengths = None,
    stand_in: StandIn = None,
) -> None:
    """Show what each country would pay to each other in a year."""
    from itc.grid import methods
    from itc.settlement.grid.payments import payment_table

    models, cost = (
        methods.load(model, lengths, stand_in, encoding()),
        None if network_cost is None else Decimal(network_cost),
    )
    rows = payment_table(models, rulebook, cost, Decimal(loss_price), horizontal)
    hosts = {f"to {row['party']}": f"To {row['party']}" for row in rows if row["used_by_others_eur"]}
    rows = [row | {f"to {host}": eur for host, eur in row["pays_to_eur"].items()} for row in rows]
    sums = {
        "used_by_others_eur": "Use by others",
        "use_of_others_eur": "Use of others",
        "net_eur": "Net",
        "percent": "%",
    }
    closing = f"EUR a year under {rulebook}. % is the part of all net receipts, or of all net payments."
    show_rows(
        {"rulebook": rulebook, "parties": rows, "notes": methods.notes_on(models)},
        {"party": "Payer"} | hosts | sums,
        closing,
    )


@command(
    study,
    "what-if",
    example="itc study what-if MODEL --weaken 2-5=2 --limit 2-5=200 --redispatch\n"
    'itc study what-if MODEL --against OTHER\nitc study what-if MODEL --add "5,8,0.40,200"',
)
def what_if(
    model: ModelPath,
    add: Annotated[list[str] | None, typer.Option(metavar="FROM,TO,X_PU,KM", help="A new line.")] = None,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="BRANCH", help="Its name, or its buses as FROM-TO.")
    ] = None,
    weaken: Annotated[list[str] | None, typer.Option(metavar="BRANCH=FACTOR", help="Multiplies its impedance.")] = None,
    limit: Annotated[list[str] | None, typer.Option(metavar="BRANCH=MW", help="A new limit, for --redispatch.")] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="The changed network, with its own dispatch.")
    ] = None,
    redispatch: Annotated[
        bool, typer.Option("--redispatch", help="Find the cheapest dispatch before and after.")
    ] = False,
    generators: Generators = None,
    rulebook: Rulebook = "wwt",
    network_cost: NetworkCost = None,
    loss_price: LossPrice = 0,
    horizontal: HorizontalOnly = False,
    lengths: Lengths = None,
    stand_in: StandIn = None,
) -> None:
    """Show how yearly payments change with the network."""
    from itc.grid import methods
    from itc.grid.edits import edited
    from itc.settlement.grid.payments import payments, signed_percent
    from itc.studies.market.loading import redispatched

    if (limit or generators) and not redispatch:
        raise typer.BadParameter("--limit and --generators only count with --redispatch")
    before = methods.load(model, lengths, stand_in, encoding())
    after = methods.load(against, lengths, stand_in, encoding()) if against else before
    if add or remove or weaken or limit or not against:
        after = [edited(each, add or [], remove or [], weaken or [], limit or []) for each in after]
    if before[0].grid.countries != after[0].grid.countries:
        raise Refusal("The two models have other countries, so their payments cannot be set side by side.")
    notes = methods.notes_on([*before, *after])
    if redispatch:
        before, after = (
            [each for one in side for each in redispatched(one, generators, encoding())] for side in (before, after)
        )
    elif not against:
        notes.append(
            "Warning: the dispatch is held as it is, which can reverse the result of a bottleneck. Give "
            "--redispatch, or --against a model with the new dispatch."
        )
    cost = None if network_cost is None else Decimal(network_cost)
    pairs = list(
        zip(*(payments(side, rulebook, cost, Decimal(loss_price), horizontal) for side in (before, after)), strict=True)
    )
    changes = [new.net_eur - old.net_eur for old, new in pairs]
    rows = [
        {"party": old.party, "before_eur": old.net_eur, "after_eur": new.net_eur, "change_eur": eur}
        | {"change_percent": signed_percent(eur, changes)}
        for (old, new), eur in zip(pairs, changes, strict=True)
    ]
    titles = {
        "party": "Party",
        "before_eur": "Before",
        "after_eur": "After",
        "change_eur": "Change",
        "change_percent": "%",
    }
    closing = (
        f"Net EUR a year under {rulebook}; a positive amount is received. % is the part of all gains, or of all losses."
    )
    show_rows({"rulebook": rulebook, "parties": rows, "notes": notes}, titles, closing)
