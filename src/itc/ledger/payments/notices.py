"""Issues and cancels notices. A notice bills a party's whole balance, so runs that are issued together are netted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from itc.core.digests import json_digest
from itc.core.money import ZERO, total
from itc.core.periods import Period
from itc.inputs.config.accounts import BankAccount
from itc.inputs.config.settings import Route, Settlement
from itc.lake.records import CancellationRecord, NoticeLine, NoticesRecord, PayeeAccount
from itc.ledger.payments.register import PaymentNotice, Register
from itc.ledger.payments.transfers import Transfer, between_parties, through_fund
from itc.ledger.postings import AccountKey

WORTH_NETTING_EUR = 10_000


def creditor_reference(number: int, *about: object) -> str:
    """ISO 11649. The hash keeps a reference from being used for another payment after a backup was restored."""
    from stdnum.iso7064.mod_97_10 import calc_check_digits

    own = f"ITC{number:06}{int(json_digest(about)[:12], 16) % 10**7:07}"
    return f"RF{calc_check_digits(own + 'RF')}{own}"


def pay_by(periods: Iterable[str], on: date, settlement: Settlement) -> date:
    """The earliest deadline of these periods, unless it has passed."""
    deadlines = [Period.parse(period).shifted(settlement.timetable.payment_months).last_day for period in periods]
    return min(deadlines) if deadlines and min(deadlines) >= on else on + timedelta(settlement.payments.days_if_late)


@dataclass(frozen=True)
class Issuing:
    """The day on which notices are issued, and the settings and accounts that hold then."""

    on: date
    settlement: Settlement
    accounts: Sequence[BankAccount]


def notices_record(
    register: Register,
    transfers: Sequence[tuple[str, Transfer]],
    run: str,
    runs: list[str],
    deadline_runs: Sequence[str],
    issuing: Issuing,
) -> NoticesRecord:
    """Put transfers, each with its scheme, on notices. They bill `runs`, and are due when `deadline_runs` are."""
    payees = {transfer.payee for _, transfer in transfers}
    periods = [register.periods[each] for each in deadline_runs if not each.startswith("void-")]
    lines = []
    for number, (scheme, transfer) in enumerate(transfers, len(register.notices) + 1):
        reference = creditor_reference(number, run, *transfer)
        lines.append(NoticeLine(reference, transfer.payer, transfer.payee, scheme, transfer.amount_eur))
    return NoticesRecord(
        run=run,
        runs=runs,
        on=issuing.on,
        pay_by=pay_by(periods, issuing.on, issuing.settlement),
        issuer=issuing.settlement.payments.issuer,
        contact=issuing.settlement.payments.contact,
        accounts={a.party: PayeeAccount(a.iban, a.holder, a.bic) for a in issuing.accounts if a.party in payees},
        notices=lines,
    )


def bill(register: Register, issuing: Issuing, everything: bool = False) -> list[NoticesRecord]:
    """Notices for what is unbilled. Amounts under the minimum wait, unless `everything` is asked for."""
    unbilled = register.unbilled()
    terms = issuing.settlement.payments
    route = between_parties if terms.route == Route.BETWEEN_PARTIES else through_fund
    transfers = [
        (scheme, transfer)
        for scheme in sorted({scheme for _, scheme in unbilled})
        for transfer in route({party: eur for (party, own), eur in unbilled.items() if own == scheme})
        if everything or transfer.amount_eur >= terms.minimum_eur
    ]
    if not (transfers or register.pending):
        return []
    runs = register.pending or register.waited_for(unbilled)
    filed_under = (runs or list(register.periods))[-1]
    return [notices_record(register, transfers, filed_under, list(register.pending), runs, issuing)]


def cancellation(notice: PaymentNotice, reason: str) -> CancellationRecord:
    return CancellationRecord(reference=notice.reference, reason=reason)


def cancellations(register: Register, voided: Iterable[str]) -> list[CancellationRecord]:
    """Side payments were agreed by themselves, and stand."""
    runs = set(voided)
    return [
        cancellation(notice, f"{min(runs & set(notice.runs))} is void")
        for notice in register.notices.values()
        if runs & set(notice.runs) and not notice.cancelled
    ]


def outdated(register: Register) -> list[CancellationRecord]:
    """Cancels the open notices that stand in the place of a cancelled one, and ask for too much by its receipts."""
    notices, found = list(register.notices.values()), dict[str, CancellationRecord]()
    for old in register.repaid:
        periods = {register.periods[run] for run in (old.run, *old.runs)}
        too_much = {(key, -1 if eur > 0 else 1) for key, _ in old.signs if (eur := register.waiting[key].eur)}
        for notice in notices[notices.index(old) + 1 :]:
            is_related = periods & {register.periods[run] for run in notice.runs}
            if is_related and notice.open_eur > 0 and too_much & set(notice.signs):
                found[notice.reference] = cancellation(notice, f"the receipts of {old.reference} have changed")
    return list(found.values())


def offsetting(register: Register) -> tuple[list[PaymentNotice], Decimal]:
    """Open notices by which a party both pays and is paid for one period, and the most that netting saves a party."""
    groups: dict[tuple[str, AccountKey], dict[int, list[PaymentNotice]]] = {}
    for notice in register.notices.values():
        if notice.open_eur > 0 and not notice.cancelled:
            for period in {register.periods[run] for run in notice.runs}:
                for account, sign in notice.signs:
                    groups.setdefault((period, account), {}).setdefault(sign, []).append(notice)
    both = [sides.values() for sides in groups.values() if len(sides) == 2]
    found = {notice.reference: notice for sides in both for side in sides for notice in side}
    saved_eur = (min(total(notice.open_eur for notice in side) for side in sides) for sides in both)
    return [notice for key, notice in register.notices.items() if key in found], max(saved_eur, default=ZERO)
