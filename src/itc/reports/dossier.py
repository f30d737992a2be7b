"""Everything that a run's documents say, gathered from the lake."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Final, Literal, TypedDict

from itc.core.choices import RunKind
from itc.core.pages.wording import euros_in_words, fixed, long_date, long_period
from itc.inputs.config.accounts import FUND
from itc.inputs.config.folder import SETTLEMENT
from itc.inputs.config.settings_file import read_settlement
from itc.lake.journal import raw_path
from itc.lake.records import RunRecord, VoidRecord
from itc.ledger.approvals import Standing
from itc.ledger.payments.disputes import DisputeRow, disputes
from itc.ledger.payments.notices import pay_by
from itc.ledger.payments.register import Register
from itc.ledger.payments.rows import NoticeRow, notice_row
from itc.ledger.runs import Run
from itc.ledger.stored_runs import acceptances, load_run
from itc.ledger.warnings import RunWarning
from itc.ledger.workings import Workings
from itc.settlement.approvals import standing_of
from itc.settlement.staleness import OutOfDate, Staleness


class PaymentRow(TypedDict):
    run: str
    party: str
    name: str
    member_state: str
    scheme: str
    direction: Literal["pays", "receives"]
    amount_eur: Decimal
    pay_by: date


PAYMENT_COLUMNS: Final = ("run", "party", "name", "member_state", "scheme", "direction", "amount_eur", "pay_by")
_TITLES = {
    RunKind.FORECAST: "Forecast for",
    RunKind.PROVISIONAL: "Provisional statement for",
    RunKind.FINAL: "Final calculation for",
}


@dataclass(frozen=True)
class Dossier:
    run: Run
    standing: Standing
    replaced: Run | None  # the version before it
    forecast: Run | None  # for a clearing, the year's forecast
    earlier: list[RunRecord]  # runs that posted for this period before it
    pay_by: date
    void: VoidRecord | None
    replaced_by: RunRecord | None
    reason: str  # for which it was posted
    accepted: dict[str, str]  # why each accepted finding is right
    notices: list[NoticeRow]
    cancelled: set[str]  # the references of those notices that are cancelled
    disputes: list[DisputeRow]
    out_of_date: OutOfDate | None
    with_pictures: bool = True

    @classmethod
    def of(cls, staleness: Staleness, name: str) -> "Dossier":
        lake = staleness.lake
        whole = staleness.ledger
        entry = whole.find(name)
        run, before = load_run(lake, entry.run), whole.before(entry.run)
        replaced = before.latest(run.kind, run.period)
        forecast = before.latest(RunKind.FORECAST, run.period) if run.kind == RunKind.FINAL else None
        stored = entry.config.get(SETTLEMENT)
        settlement = read_settlement(lake.read(raw_path(stored)) if stored else b"")
        notices = Register(lake.journal).of_run(entry.run)
        own = [notice.pay_by for notice in notices if entry.run in notice.runs]
        return cls(
            run,
            standing_of(lake, run),
            load_run(lake, replaced.run) if replaced else None,
            load_run(lake, run.terms.forecast or forecast.run) if forecast else None,
            []
            if run.kind == RunKind.FORECAST
            else [e for e in before.posted_in(entry.year) if e.period.startswith(run.period)],
            own[0] if own else pay_by([run.period], date.fromisoformat(entry.recorded_at[:10]), settlement),
            whole.voids.get(entry.run),
            whole.replacement_of(entry),
            entry.reason,
            {finding: record.reason for finding, record in acceptances(lake).items()},
            [notice_row(notice) for notice in notices],
            {notice.reference for notice in notices if notice.cancelled},
            disputes(lake.journal, entry.run),
            staleness.of(entry),
        )

    def said(self, warning: RunWarning) -> str:
        if warning.finding in self.accepted:
            return f"{warning.text.rstrip('.')}. Accepted as right: {self.accepted[warning.finding]}"
        return "Suspect. " * bool(warning.finding) + warning.text

    @property
    def status(self) -> str:
        if self.void:
            return "Void"
        return f"Replaced by {self.replaced_by.run}" if self.replaced_by else self.standing.status

    @property
    def fate(self) -> str:
        """What a reader must know first, if the run no longer states what is owed."""
        if self.void:
            return f"VOID since {self.void.recorded_at[:10]}: {self.void.reason}. Nothing here is to be paid or agreed."
        if self.out_of_date and self.run.kind == RunKind.FORECAST:
            return (
                f"OUT OF DATE. {self.out_of_date.cause}. A new forecast should replace it before its rate is charged."
            )
        if self.out_of_date:
            return (
                f"OUT OF DATE. {self.out_of_date.cause}. A later run would post only the difference, so the payments "
                "here still count."
            )
        if not self.replaced_by:
            return ""
        difference = " That one posts only the difference, so the payments here still count." * (
            self.run.kind != RunKind.FORECAST
        )
        return f"REPLACED by {self.replaced_by.run}.{difference}"

    @property
    def title(self) -> str:
        return f"{_TITLES[self.run.kind]} {long_period(self.run.period)}"

    @cached_property
    def workings(self) -> Workings:
        return Workings(self.run)

    @cached_property
    def payments(self) -> list[PaymentRow]:
        """What each party owes or is owed on this run. The notices say how it is paid."""
        return [
            PaymentRow(
                run=self.run.run,
                party=account.party,
                name=account.name,
                member_state=account.member_state,
                scheme=account.scheme,
                direction="receives" if account.due_eur > 0 else "pays",
                amount_eur=abs(account.due_eur),
                pay_by=self.pay_by,
            )
            for account in self.run.accounts
            if account.due_eur and not self.void
        ]

    def verdict(self, name: str, net_eur: Decimal, due_eur: Decimal) -> str:
        """What a party pays or receives, as a sentence."""
        if self.run.kind == RunKind.FORECAST:
            outcome = (
                f"{'receive' if net_eur > 0 else 'pay'} {_spelled(net_eur)}" if net_eur else "neither pay nor receive"
            )
            return f"{name} is forecast to {outcome} in {self.run.period}. Nothing is due on a forecast."
        if self.void:
            return f"This run is void, so {name} neither pays nor receives anything on it."
        if not due_eur:
            return f"{name} has nothing to pay or to receive."
        is_direct = any(FUND not in (row["payer"], row["payee"]) for row in self.notices if row["runs"])
        verb, way = ("receives", "from") if due_eur > 0 else ("pays", "to")
        netted = " Go by the amount on the notice, which nets this with other runs." * any(
            len(row["runs"]) > 1 for row in self.notices
        )
        return (
            f"{name} {verb} {_spelled(due_eur)} {way} {'other parties' if is_direct else 'the fund'} by "
            f"{long_date(self.pay_by)}.{netted}"
        )


def _spelled(amount_eur: Decimal) -> str:
    return f"EUR {fixed(abs(amount_eur))} ({euros_in_words(amount_eur)})"
