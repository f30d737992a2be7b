"""What differs between two runs, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TypedDict

from itc.core.choices import Choice
from itc.ledger.runs import PartyRow, Run, party_row
from itc.rules.results import Account


class CauseKind(Choice):
    GIVEN = "given"  # by the config or the ledger
    TOTAL = "total"  # of the hourly data
    HASH = "hash"


class CauseRow(TypedDict):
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
        return CauseRow(what=self.what, party=self.party, before=self.before, after=self.after)

    def cells(self) -> list[str]:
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
    """Each input that differs: rules, members, costs, assets, balances, and totals of the hourly data.

    With `shown_to`, only those that this party may see: its own, and those of everyone or of its fund.
    """
    before = _inputs(old, shown_to)
    after = _inputs(new, shown_to)
    found = []
    for key in dict.fromkeys([*before, *after]):
        what, party, kind = key
        is_shown = shown_to is None or party in ("", shown_to)
        if is_shown and before.get(key) != after.get(key):
            was = before.get(key, _when_left_out(old, what))
            now = after.get(key, _when_left_out(new, what))
            found.append(Cause(what, party, kind, was, now))
    if old.data_sha256 != new.data_sha256:
        found.append(Cause("hash of the hourly data", "", CauseKind.HASH, old.data_sha256[:12], new.data_sha256[:12]))
    return found


def _when_left_out(run: Run, what: str) -> str:
    """Give the value of an input that a run does not list. An option is left out at its default."""
    defaults = {_option_label(name): option.default for name, option in run.rulebook.options.items()}
    return defaults.get(what) or "none"


def _option_label(name: str) -> str:
    return f"option {name}"


def _inputs(run: Run, shown_to: str | None) -> dict[tuple[str, str, CauseKind], str]:
    given = {(what, party, CauseKind.GIVEN): text for (what, party), text in _given(run, shown_to)}
    totals = {(what, party, CauseKind.TOTAL): text for (what, party), text in _totals(run)}
    return given | totals


def _text(value: object) -> str:
    return f"{value:,f}" if isinstance(value, Decimal) else str(value)


def _given(run: Run, shown_to: str | None) -> Iterator[tuple[tuple[str, str], str]]:
    terms = run.terms
    general: dict[str, object] = {
        "rulebook": terms.rulebook,
        "revision of the rulebook": terms.revision,
        "months of the data": terms.reference,
    }
    general |= {"time zone": terms.timezone, "forecast that sets the rates": terms.forecast}
    general |= {"grid snapshots": ", ".join(sha256[:12] for sha256 in terms.grid_series) or None}
    general |= {_option_label(name): value for name, value in terms.options.items()} | terms.parameters
    general |= {f"non-market share of {row.area_a}-{row.area_b}": row.share for row in terms.non_market}
    general |= {f"non-market share of {row.area_b}-{row.area_a}": row.back_share for row in terms.non_market}
    for scheme, rates in (terms.rates or {}).items():
        if shown_to is None or scheme in {fund.scheme for fund in run.funds_of(shown_to)}:
            general |= {f"{name} rate of fund {scheme}": rate for name, rate in rates.items()}
    yield from (((name, ""), _text(value)) for name, value in general.items() if value is not None)
    for member in terms.members:
        facts = {"membership": f"{member.member_hours:,} h in fund {member.scheme}", "areas": " ".join(member.areas)}
        facts |= {"name": member.name, "Member State": member.member_state}
        yield from (((name, member.party), _text(value)) for name, value in (facts | member.costs).items())
    for cost in terms.monthly_costs:
        figures = {name: value for name, value in cost if isinstance(value, Decimal)}
        yield from (((f"{name} of {cost.month}", cost.party), _text(value)) for name, value in figures.items())
    assets: dict[tuple[str, str], list[str]] = {}
    for line in terms.assets:
        text = f"{line.quantity:,f} at {line.unit_cost_eur:,f}{' (merchant)' * line.merchant}"
        assets.setdefault((line.asset, line.party), []).append(text)
    yield from ((key, "; ".join(lines)) for key, lines in assets.items())
    yield from (((f"carried into fund {c.scheme}", c.party), _text(c.amount_eur)) for c in terms.carried_in)
    for row in terms.grid_transit:
        yield from (((name, row.party), _text(value)) for name, value in row if name != "party")


def _totals(run: Run) -> Iterator[tuple[tuple[str, str], str]]:
    for exchange in run.exchanges:
        neighbour = exchange.neighbour + ("" if exchange.neighbour_is_party else " (perimeter)")
        yield (f"MWh to {neighbour}", exchange.party), _text(exchange.export_mwh)
        if not exchange.neighbour_is_party:
            yield (f"MWh from {neighbour}", exchange.party), _text(exchange.import_mwh)
    for account in run.accounts:
        yield from (
            ((name, account.party), _text(account.workings[name])) for name in ("load_mwh",) if name in account.workings
        )
