"""`itc study`, and its commands for the payments on a network."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

import typer

from itc.cli.app import app, command, group
from itc.cli.grid_options import HorizontalOnly, Lengths, ModelPath, StandIn, encoding
from itc.cli.rounded_tables import show_rows
from itc.core.errors import Refusal
from itc.grid.notes import Note, NoteKind

if TYPE_CHECKING:
    from itc.grid.model import Model
study = group("Study payments on a network, or nodal against zonal pricing. Needs no workspace.")
app.add_typer(study, name="study")

Rulebook = Annotated[Literal["wwt", "florence"], typer.Option(help="How payments are worked out.")]
NetworkCost = Annotated[
    int | None, typer.Option(min=0, metavar="EUR", help="Each country's costs, for wwt. Default: standard costs.")
]
LossPrice = Annotated[int, typer.Option(min=0, metavar="EUR", help="Per MWh, for florence.")]
Generators = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of generators, in place of the model's.")
]


class ChangeRow(TypedDict):
    """A party's yearly net amount before and after a change of the network."""

    party: str
    before_eur: Decimal
    after_eur: Decimal
    change_eur: Decimal
    change_percent: float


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

    models = methods.load(model, lengths, stand_in, encoding())
    cost = None if network_cost is None else Decimal(network_cost)
    titles = {"party": "Payer"}
    rows = []
    for payment in payment_table(models, rulebook, cost, Decimal(loss_price), horizontal):
        # What it pays to each country is also a column of its own.
        row: dict[str, object] = dict(payment)
        for host, amount_eur in payment["pays_to_eur"].items():
            row[f"to {host}"] = amount_eur
        rows.append(row)
        if payment["used_by_others_eur"]:
            titles[f"to {payment['party']}"] = f"To {payment['party']}"
    titles |= {
        "used_by_others_eur": "Use by others",
        "use_of_others_eur": "Use of others",
        "net_eur": "Net",
        "percent": "%",
    }
    closing = f"EUR a year under {rulebook}. % is the share of all net receipts, or of all net payments."
    notes = methods.notes_on(models)
    show_rows({"rulebook": rulebook, "parties": rows, "notes": notes}, rows, titles, closing, notes)


def _redispatch(models: "Sequence[Model]", generators: Path | None) -> "list[Model]":
    """Give each model the cheapest dispatch that its network allows."""
    from itc.studies.market.system_files import redispatched

    dispatched: list[Model] = []
    for model in models:
        dispatched += redispatched(model, generators, encoding())
    return dispatched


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

    if (limit or generators) and not redispatch:
        raise typer.BadParameter("--limit and --generators only count with --redispatch")
    before = methods.load(model, lengths, stand_in, encoding())
    after = methods.load(against, lengths, stand_in, encoding()) if against else before
    if add or remove or weaken or limit or not against:
        after = [edited(each, add or [], remove or [], weaken or [], limit or []) for each in after]
    if before[0].grid.countries != after[0].grid.countries:
        raise Refusal("The two models have different countries, so their payments cannot be set side by side.")
    notes = methods.notes_on([*before, *after])
    if redispatch:
        before = _redispatch(before, generators)
        after = _redispatch(after, generators)
    elif not against:
        held = Note.of(
            NoteKind.DISPATCH_HELD,
            "the dispatch is held as it is, which can reverse the result of a bottleneck. "
            "Give --redispatch, or --against a model with the new dispatch.",
        )
        notes.append(held)
    cost = None if network_cost is None else Decimal(network_cost)
    old_accounts = payments(before, rulebook, cost, Decimal(loss_price), horizontal)
    new_accounts = payments(after, rulebook, cost, Decimal(loss_price), horizontal)
    changes = [new.net_eur - old.net_eur for old, new in zip(old_accounts, new_accounts, strict=True)]
    rows: list[ChangeRow] = []
    for old, new, change_eur in zip(old_accounts, new_accounts, changes, strict=True):
        rows.append(
            {
                "party": old.party,
                "before_eur": old.net_eur,
                "after_eur": new.net_eur,
                "change_eur": change_eur,
                "change_percent": signed_percent(change_eur, changes),
            }
        )
    titles = {
        "party": "Party",
        "before_eur": "Before",
        "after_eur": "After",
        "change_eur": "Change",
        "change_percent": "%",
    }
    closing = f"Net EUR a year under {rulebook}; a positive amount is received. % is the share of all gains or losses."
    show_rows({"rulebook": rulebook, "parties": rows, "notes": notes}, rows, titles, closing, notes)
