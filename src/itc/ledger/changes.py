"""What differs between two runs, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypedDict

from itc.core.choices import Choice
from itc.ledger.runs import PartyRow, Run, party_row
from itc.rules.results import Account
from itc.rules.terms import Terms

_EVERYONE = ""  # in place of a party
_HASH_DIGITS_SHOWN = 12


class CauseKind(Choice):
    """Where an input that differs comes from."""

    GIVEN = "given"  # by the config or the ledger
    TOTAL = "total"  # of the hourly data
    HASH = "hash"


class CauseRow(TypedDict):
    """A cause in its public JSON form."""

    what: str
    party: str  # empty if it concerns everyone
    before: str
    after: str


@dataclass(frozen=True)
class Cause:
    """An input that differs between two runs."""

    what: str
    party: str
    kind: CauseKind
    before: str
    after: str

    def row(self) -> CauseRow:
        """Give the cause in its public JSON form."""
        return CauseRow(what=self.what, party=self.party, before=self.before, after=self.after)

    def cells(self) -> list[str]:
        """Give the cause as a table's cells: what, whose, before and after."""
        return [self.what, self.party, self.before, self.after]


class ChangeRow(TypedDict):
    """A party's net amount before and after, and the change in each of its figures."""

    party: str
    net_before_eur: Decimal
    net_after_eur: Decimal
    transit_mwh: float
    canf_mwh: float
    transit_key: float
    infrastructure_eur: Decimal
    losses_eur: Decimal
    perimeter_eur: Decimal
    contribution_eur: Decimal
    carried_in_eur: Decimal
    carried_out_eur: Decimal
    net_eur: Decimal
    issued_before_eur: Decimal
    due_eur: Decimal


class _Input(NamedTuple):
    """Names one input of a run, so that it can be looked up in another."""

    what: str
    party: str
    kind: CauseKind


def party_changes(old: Run, new: Run) -> list[ChangeRow]:
    """Set each party's figures in two runs against each other. A party that one run lacks has zeros in it."""
    before = {row["party"]: row for row in old.parties}
    after = {row["party"]: row for row in new.parties}
    rows = []
    for party in sorted({*before, *after}):
        nothing = party_row([Account(party=party, scheme="")])
        rows.append(_change(before.get(party, nothing), after.get(party, nothing)))
    return rows


def _change(was: PartyRow, now: PartyRow) -> ChangeRow:
    return ChangeRow(
        party=now["party"],
        net_before_eur=was["net_eur"],
        net_after_eur=now["net_eur"],
        transit_mwh=round(now["transit_mwh"] - was["transit_mwh"], 6),
        canf_mwh=round(now["canf_mwh"] - was["canf_mwh"], 6),
        transit_key=now["transit_key"] - was["transit_key"],
        infrastructure_eur=now["infrastructure_eur"] - was["infrastructure_eur"],
        losses_eur=now["losses_eur"] - was["losses_eur"],
        perimeter_eur=now["perimeter_eur"] - was["perimeter_eur"],
        contribution_eur=now["contribution_eur"] - was["contribution_eur"],
        carried_in_eur=now["carried_in_eur"] - was["carried_in_eur"],
        carried_out_eur=now["carried_out_eur"] - was["carried_out_eur"],
        net_eur=now["net_eur"] - was["net_eur"],
        issued_before_eur=now["issued_before_eur"] - was["issued_before_eur"],
        due_eur=now["due_eur"] - was["due_eur"],
    )


def causes(old: Run, new: Run, shown_to: str | None = None) -> list[Cause]:
    """List the inputs that differ: rules, members, costs, assets, balances, and totals of the hourly series.

    With `shown_to`, list only those that this party may see: its own, and those of everyone or of its fund.
    """
    before = _inputs(old, shown_to)
    after = _inputs(new, shown_to)
    found = []
    for key in dict.fromkeys([*before, *after]):
        what, party, kind = key
        is_shown = shown_to is None or party in (_EVERYONE, shown_to)
        if is_shown and before.get(key) != after.get(key):
            was = before.get(key, _when_left_out(old, what))
            now = after.get(key, _when_left_out(new, what))
            found.append(Cause(what, party, kind, was, now))
    if old.data_sha256 != new.data_sha256:
        was = old.data_sha256[:_HASH_DIGITS_SHOWN]
        now = new.data_sha256[:_HASH_DIGITS_SHOWN]
        found.append(Cause("hash of the hourly data", _EVERYONE, CauseKind.HASH, was, now))
    return found


def _when_left_out(run: Run, what: str) -> str:
    """Give the value of an input that a run does not list. An option is left out at its default."""
    defaults = {_option_label(name): option.default for name, option in run.rulebook.options.items()}
    return defaults.get(what) or "none"


def _option_label(name: str) -> str:
    return f"option {name}"


def _inputs(run: Run, shown_to: str | None) -> dict[_Input, str]:
    """Give each input of a run as text, in the order in which causes are listed."""
    terms = run.terms
    general = {name: value for name, value in _general_inputs(run, shown_to).items() if value is not None}
    given = [(_EVERYONE, general), *_party_inputs(terms)]
    inputs = {}
    for kind, groups in ((CauseKind.GIVEN, given), (CauseKind.TOTAL, _hourly_totals(run))):
        for party, values in groups:
            for what, value in values.items():
                inputs[_Input(what, party, kind)] = _text(value)
    return inputs


def _text(value: object) -> str:
    """Write a value, with commas between the thousands of a decimal."""
    return f"{value:,f}" if isinstance(value, Decimal) else str(value)


def _general_inputs(run: Run, shown_to: str | None) -> dict[str, object]:
    """Gather the inputs that belong to no one party. One that the run lacks is None."""
    terms = run.terms
    snapshots = ", ".join(sha256[:_HASH_DIGITS_SHOWN] for sha256 in terms.grid_series)
    general: dict[str, object] = {
        "rulebook": terms.rulebook,
        "revision of the rulebook": terms.revision,
        "months of the data": terms.reference,
        "time zone": terms.timezone,
        "forecast that sets the rates": terms.forecast,
        "grid snapshots": snapshots or None,
    }
    general |= {_option_label(name): value for name, value in terms.options.items()}
    general |= terms.parameters
    general |= {f"non-market share of {row.area_a}-{row.area_b}": row.share for row in terms.non_market}
    general |= {f"non-market share of {row.area_b}-{row.area_a}": row.back_share for row in terms.non_market}
    for scheme, rates in (terms.rates or {}).items():
        if shown_to is None or scheme in {fund.scheme for fund in run.funds_of(shown_to)}:
            general |= {f"{name} rate of fund {scheme}": rate for name, rate in rates.items()}
    return general


def _party_inputs(terms: Terms) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Yield the parties' own inputs, each time a party and some of its values by name."""
    for member in terms.members:
        facts = {
            "membership": f"{member.member_hours:,} h in fund {member.scheme}",
            "areas": " ".join(member.areas),
            "name": member.name,
            "Member State": member.member_state,
        }
        yield member.party, facts
        yield member.party, member.costs
    for cost in terms.monthly_costs:
        yield cost.party, {f"{name} of {cost.month}": value for name, value in cost if isinstance(value, Decimal)}
    for (party, asset), texts in _asset_texts(terms).items():
        yield party, {asset: "; ".join(texts)}
    for carried in terms.carried_in:
        yield carried.party, {f"carried into fund {carried.scheme}": carried.amount_eur}
    for transit in terms.grid_transit:
        yield transit.party, {name: value for name, value in transit if name != "party"}


def _asset_texts(terms: Terms) -> dict[tuple[str, str], list[str]]:
    """Word each line of assets, by party and kind of asset."""
    texts: dict[tuple[str, str], list[str]] = {}
    for line in terms.assets:
        text = f"{line.quantity:,f} at {line.unit_cost_eur:,f}"
        if line.merchant:
            text += " (merchant)"
        texts.setdefault((line.party, line.asset), []).append(text)
    return texts


def _hourly_totals(run: Run) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Yield the parties' exchanges and loads, each time a party and a total by name.

    An import from another party is left out, since it is that party's export.
    """
    for exchange in run.exchanges:
        if exchange.neighbour_is_party:
            yield exchange.party, {f"MWh to {exchange.neighbour}": exchange.export_mwh}
        else:
            neighbour = f"{exchange.neighbour} (perimeter)"
            yield exchange.party, {f"MWh to {neighbour}": exchange.export_mwh}
            yield exchange.party, {f"MWh from {neighbour}": exchange.import_mwh}
    for account in run.accounts:
        if "load_mwh" in account.workings:
            yield account.party, {"load_mwh": account.workings["load_mwh"]}
