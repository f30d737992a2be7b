"""`itc study`, and its command for a change to the network."""

from decimal import Decimal
from typing import Annotated, Literal

import typer

from itc.cli.app import app, command, group
from itc.cli.grid_options import Lengths, ModelPath, StandIn, encoding
from itc.cli.grid_view import show_rows

study = group("Study a change to the network, or nodal against zonal pricing. Needs no workspace.")
app.add_typer(study, name="study")


@command(
    study, "what-if", example='itc study what-if MODEL --weaken 2-5=2\nitc study what-if MODEL --add "5,8,0.40,200"'
)
def what_if(
    model: ModelPath,
    add: Annotated[list[str] | None, typer.Option(metavar="FROM,TO,X_PU,KM", help="A new line.")] = None,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="BRANCH", help="Its name, or its buses as FROM-TO.")
    ] = None,
    weaken: Annotated[list[str] | None, typer.Option(metavar="BRANCH=FACTOR", help="Multiplies its impedance.")] = None,
    rulebook: Annotated[Literal["wwt", "florence"], typer.Option(help="How payments are worked out.")] = "wwt",
    network_cost: Annotated[
        int | None, typer.Option(min=0, metavar="EUR", help="Each country's, for wwt. Default: standard costs.")
    ] = None,
    loss_price: Annotated[int, typer.Option(min=0, metavar="EUR", help="Per MWh, for florence.")] = 0,
    lengths: Lengths = None,
    stand_in: StandIn = None,
) -> None:
    """Show how yearly payments change when a line is added, removed or weakened."""
    from itc.grid import methods
    from itc.grid.edits import edited
    from itc.settlement.grid.payments import payments

    before = methods.load(model, lengths, stand_in, encoding())
    after = [edited(each, add or [], remove or [], weaken or []) for each in before]
    cost = None if network_cost is None else Decimal(network_cost)
    pairs = zip(*(payments(models, rulebook, cost, Decimal(loss_price)) for models in (before, after)), strict=True)
    rows = [
        {
            "party": old.party,
            "before_eur": old.net_eur,
            "after_eur": new.net_eur,
            "change_eur": new.net_eur - old.net_eur,
        }
        for old, new in pairs
    ]
    titles = {"party": "Party", "before_eur": "Before", "after_eur": "After", "change_eur": "Change"}
    closing = f"Net EUR a year under {rulebook}; a positive amount is received. Generation and load are unchanged."
    show_rows({"rulebook": rulebook, "parties": rows, "notes": methods.notes_on(before)}, titles, closing)
