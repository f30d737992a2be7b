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
    """What one account pays or receives on a run, as a row of the payments file."""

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
    """A stored run, with its approvals, its notices and disputes, and the runs before and after it."""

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
        """Gather the dossier of the run with this name."""
        lake = staleness.lake
        ledger = staleness.ledger
        entry = ledger.find(name)
        run = load_run(lake, entry.run)
        ledger_before = ledger.before(entry.run)
        replaced = ledger_before.latest(run.kind, run.period)
        forecast = None
        if run.kind == RunKind.FINAL:
            forecast = ledger_before.latest(RunKind.FORECAST, run.period)
        earlier = []
        if run.kind != RunKind.FORECAST:
            earlier = [other for other in ledger_before.posted_in(entry.year) if other.period.startswith(run.period)]

        settings_sha256 = entry.config.get(SETTLEMENT)
        settings = read_settlement(lake.read(raw_path(settings_sha256)) if settings_sha256 else b"")
        notices = Register(lake.journal).of_run(entry.run)
        due_dates = [notice.pay_by for notice in notices if entry.run in notice.runs]
        if due_dates:
            due_date = due_dates[0]
        else:
            posted_on = date.fromisoformat(entry.recorded_at[:10])
            due_date = pay_by([run.period], posted_on, settings)
        return cls(
            run=run,
            standing=standing_of(lake, run),
            replaced=load_run(lake, replaced.run) if replaced else None,
            forecast=load_run(lake, run.terms.forecast or forecast.run) if forecast else None,
            earlier=earlier,
            pay_by=due_date,
            void=ledger.voids.get(entry.run),
            replaced_by=ledger.replacement_of(entry),
            reason=entry.reason,
            accepted={finding: record.reason for finding, record in acceptances(lake).items()},
            notices=[notice_row(notice) for notice in notices],
            cancelled={notice.reference for notice in notices if notice.cancelled},
            disputes=disputes(lake.journal, entry.run),
            out_of_date=staleness.of(entry),
        )

    def said(self, warning: RunWarning) -> str:
        """Word a warning for a document. One about a suspect says so, or says why it was accepted."""
        if warning.finding in self.accepted:
            return f"{warning.text.rstrip('.')}. Accepted as right: {self.accepted[warning.finding]}"
        if warning.finding:
            return f"Suspect. {warning.text}"
        return warning.text

    @property
    def status(self) -> str:
        """The run's status in a few words: void, replaced, or how far it is approved."""
        if self.void:
            return "Void"
        if self.replaced_by:
            return f"Replaced by {self.replaced_by.run}"
        return self.standing.status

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
        text = f"REPLACED by {self.replaced_by.run}."
        if self.run.kind != RunKind.FORECAST:
            text += " That one posts only the difference, so the payments here still count."
        return text

    @property
    def title(self) -> str:
        """The title of the run's documents, which names its kind and its period."""
        return f"{_TITLES[self.run.kind]} {long_period(self.run.period)}"

    @cached_property
    def workings(self) -> Workings:
        """The steps of the run's calculation, with their formulas and figures."""
        return Workings(self.run)

    @cached_property
    def payments(self) -> list[PaymentRow]:
        """What each party owes or is owed on this run. The notices say how it is paid."""
        if self.void:
            return []
        rows = []
        for account in self.run.accounts:
            if not account.due_eur:
                continue
            row = PaymentRow(
                run=self.run.run,
                party=account.party,
                name=account.name,
                member_state=account.member_state,
                scheme=account.scheme,
                direction="receives" if account.due_eur > 0 else "pays",
                amount_eur=abs(account.due_eur),
                pay_by=self.pay_by,
            )
            rows.append(row)
        return rows

    def verdict(self, name: str, net_eur: Decimal, due_eur: Decimal) -> str:
        """Say in a sentence what the party with this name pays or receives."""
        if self.run.kind == RunKind.FORECAST:
            if net_eur > 0:
                outcome = f"receive {_spelled(net_eur)}"
            elif net_eur < 0:
                outcome = f"pay {_spelled(net_eur)}"
            else:
                outcome = "neither pay nor receive"
            return f"{name} is forecast to {outcome} in {self.run.period}. Nothing is due on a forecast."
        if self.void:
            return f"This run is void, so {name} neither pays nor receives anything on it."
        if not due_eur:
            return f"{name} has nothing to pay or to receive."
        is_direct = any(FUND not in (row["payer"], row["payee"]) for row in self.notices if row["runs"])
        other_side = "other parties" if is_direct else "the fund"
        if due_eur > 0:
            text = f"{name} receives {_spelled(due_eur)} from {other_side} by {long_date(self.pay_by)}."
        else:
            text = f"{name} pays {_spelled(due_eur)} to {other_side} by {long_date(self.pay_by)}."
        if any(len(row["runs"]) > 1 for row in self.notices):
            text += " Go by the amount on the notice, which nets this with other runs."
        return text


def _spelled(amount_eur: Decimal) -> str:
    """Write an amount without its sign, in figures and in words."""
    return f"EUR {fixed(abs(amount_eur))} ({euros_in_words(amount_eur)})"
