"""Traces a difference in one of a party's figures to the figures that it is calculated from."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from itc.core.money import half_up
from itc.inputs.config.tables import LOSS_PRICE
from itc.inputs.parsing.party_tables import Figure

_LABELS = {"canf_mwh": "net flow", "transit_key": "key", LOSS_PRICE: "loss price", "perimeter_mwh": "perimeter volume"}
_PARTS_NAMED = 2


class _Origin(NamedTuple):
    """What a figure is calculated from."""

    inputs: tuple[str, ...]  # the party's own figures, which a table may also have
    otherwise: str  # what else could explain a difference


_ORIGINS = {
    "infrastructure_eur": _Origin(("transit_key", "transit_mwh", "load_mwh"), "the others' keys or the costs"),
    "losses_eur": _Origin(("transit_losses_mwh", "losses_mwh", LOSS_PRICE), "the key or the hours counted"),
    "perimeter_eur": _Origin(("perimeter_mwh",), "the fee"),
    "contribution_eur": _Origin(("canf_mwh",), "the fund's rate"),
    "transit_key": _Origin(("transit_mwh", "load_mwh"), "the others' volumes"),
}
_SUMS = ("net_eur", "due_eur", "claim_eur")
_INPUTS_OF_SUMS = ("transit_mwh", "canf_mwh", "transit_key", "transit_losses_mwh", "losses_mwh", LOSS_PRICE)


def trace_difference(quantity: str, ours: dict[str, Decimal], theirs: dict[str, Figure], is_estimate: bool) -> str:
    """Say in a few words why one party's figure differs. It is empty for a figure that is itself an input."""
    losses_are_stand_in = is_estimate and LOSS_PRICE not in ours and "transit_mwh" in ours
    return _PartyFigures(ours, theirs, losses_are_stand_in).cause_of(quantity)


def _label(quantity: str) -> str:
    if quantity in _LABELS:
        return _LABELS[quantity]
    return quantity.removesuffix("_eur").removesuffix("_mwh").replace("_", " ")


@dataclass(frozen=True)
class _PartyFigures:
    """Both sides' figures for one party, by quantity."""

    ours: dict[str, Decimal]
    theirs: dict[str, Figure]
    losses_are_stand_in: bool

    def cause_of(self, quantity: str) -> str:
        """Trace a sum to its parts, and any other figure to its inputs."""
        if quantity in _SUMS:
            parts = self._parts_that_differ(quantity)
            if parts:
                return "; ".join(parts)
            otherwise = "our stand-in for losses" if self.losses_are_stand_in else "other parties' figures"
            return self._trace(_INPUTS_OF_SUMS, otherwise)
        if quantity == "losses_eur" and self.losses_are_stand_in:
            return "our losses are a stand-in"
        if quantity in _ORIGINS:
            return self._trace(*_ORIGINS[quantity])
        return ""

    def _parts_that_differ(self, quantity: str) -> list[str]:
        """Name the parts that move a sum the most, each with its own cause."""
        signs = {"infrastructure_eur": 1, "losses_eur": 1}
        if quantity != "claim_eur":
            has_parts_of_claim = any(part in self.theirs for part in signs)
            signs |= {"perimeter_eur": -1, "contribution_eur": -1}
            if not has_parts_of_claim:
                signs["claim_eur"] = 1
        effects_eur = {}
        for part, sign in signs.items():
            if part in self.theirs:
                effects_eur[part] = (self.theirs[part].value - self.ours[part]) * sign
        largest_first = sorted(effects_eur, key=lambda part: -abs(effects_eur[part]))
        texts = []
        for part in largest_first[:_PARTS_NAMED]:
            if self._differs(part):
                texts.append(f"{_label(part)} {half_up(effects_eur[part], 0):+,} ({self.cause_of(part)})")
        return texts

    def _trace(self, inputs: Sequence[str], otherwise: str) -> str:
        """Name the inputs that differ. If none does, or their table has none, name what else it could be."""
        on_both_sides = [name for name in inputs if name in self.theirs and name in self.ours]
        changes = [self._change(name) for name in on_both_sides if self._differs(name)]
        if changes:
            return ", ".join(changes)
        if on_both_sides:
            labels = " and ".join(_label(name) for name in on_both_sides)
            verb = "agrees" if len(on_both_sides) == 1 else "agree"
            return f"{otherwise}, since {labels} {verb}"
        labels = ", ".join(_label(name) for name in inputs if name in self.ours)
        return f"{labels} or {otherwise}; the table does not say"

    def _differs(self, quantity: str) -> bool:
        """Tell whether a figure differs by more than the rounding of theirs explains."""
        their_figure = self.theirs[quantity]
        return abs(their_figure.value - self.ours[quantity]) > their_figure.step / 2

    def _change(self, quantity: str) -> str:
        our_value = self.ours[quantity]
        their_value = self.theirs[quantity].value
        if not our_value:
            return f"{_label(quantity)} is {their_value:,f}, not 0"
        return f"{_label(quantity)} {100 * (their_value / our_value - 1):+.2f} %"
