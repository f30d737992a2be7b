"""What differs between two runs, and why."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from itc.core.money import ZERO
from itc.ledger.runs import AMOUNTS, VOLUMES, Run


class Cause(NamedTuple):
    what: str
    party: str  # empty if it concerns everyone
    before: str
    after: str


def party_changes(old: Run, new: Run) -> list[dict[str, Any]]:
    """For each party, the net amount before and after, and the change in each figure."""
    before, after = ({row["party"]: row for row in run.parties} for run in (old, new))
    nothing = dict.fromkeys(AMOUNTS, ZERO) | dict.fromkeys(VOLUMES, 0.0)
    rows = []
    for party in sorted({*before, *after}):
        was, now = before.get(party, nothing), after.get(party, nothing)
        changes = {name: now[name] - was[name] for name in (*VOLUMES, *AMOUNTS)}
        changes |= {name: round(changes[name], 6) for name in ("transit_mwh", "canf_mwh")}
        rows.append({"party": party, "net_before_eur": was["net_eur"], "net_after_eur": now["net_eur"]} | changes)
    return rows


def causes(old: Run, new: Run, shown_to: str | None = None) -> list[Cause]:
    """Each input that differs: rules, members, costs, assets, balances, and totals of the hourly data.

    With `shown_to`, only those that this party may see: its own, and those of everyone or of its fund.
    """
    before = dict(_inputs(old, shown_to))
    after = dict(_inputs(new, shown_to))
    found = [
        Cause(*key, before.get(key, "none"), after.get(key, "none"))
        for key in dict.fromkeys([*before, *after])
        if before.get(key) != after.get(key) and (shown_to is None or key[1] in ("", shown_to))
    ]
    if old.data_sha256 != new.data_sha256:
        found.append(Cause("hash of the hourly data", "", old.data_sha256[:12], new.data_sha256[:12]))
    return found


def _text(value: object) -> str:
    return f"{value:,f}" if isinstance(value, Decimal) else str(value)


def _inputs(run: Run, shown_to: str | None) -> Iterator[tuple[tuple[str, str], str]]:
    terms = run.terms
    general = {
        "rulebook": terms.rulebook,
        "revision of the rulebook": terms.revision,
        "months of the data": terms.reference,
    }
    general |= {"time zone": terms.timezone, "forecast that sets the rates": terms.forecast}
    general |= {"grid snapshots": ", ".join(sha256[:12] for sha256 in terms.grid_series) or None}
    general |= {f"option {name}": value for name, value in terms.options.items()} | terms.parameters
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
    for exchange in run.exchanges:
        neighbour = exchange.neighbour + ("" if exchange.neighbour_is_party else " (perimeter)")
        yield (f"MWh to {neighbour}", exchange.party), _text(exchange.export_mwh)
        if not exchange.neighbour_is_party:
            yield (f"MWh from {neighbour}", exchange.party), _text(exchange.import_mwh)
    for account in run.accounts:
        yield from (
            ((name, account.party), _text(account.workings[name])) for name in ("load_mwh",) if name in account.workings
        )
