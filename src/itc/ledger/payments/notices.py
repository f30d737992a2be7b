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
    """Make a notice's reference by ISO 11649, from its number and a hash of what it is `about`.

    The hash keeps a reference from being used for another payment after a backup was restored.
    """
    from stdnum.iso7064.mod_97_10 import calc_check_digits

    hash_digits = int(json_digest(about)[:12], 16) % 10**7
    body = f"ITC{number:06}{hash_digits:07}"
    return f"RF{calc_check_digits(body + 'RF')}{body}"


def pay_by(periods: Iterable[str], on: date, settlement: Settlement) -> date:
    """Give the due date of a notice issued `on` a day: the earliest deadline of these periods.

    If that has passed, or there is none, the payer has `days_if_late` from the day of issue.
    """
    deadlines = [Period.parse(period).shifted(settlement.timetable.payment_months).last_day for period in periods]
    if deadlines and min(deadlines) >= on:
        return min(deadlines)
    return on + timedelta(settlement.payments.days_if_late)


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
    payee_accounts = {}
    for account in issuing.accounts:
        if account.party in payees:
            payee_accounts[account.party] = PayeeAccount(account.iban, account.holder, account.bic)
    return NoticesRecord(
        run=run,
        runs=runs,
        on=issuing.on,
        pay_by=pay_by(periods, issuing.on, issuing.settlement),
        issuer=issuing.settlement.payments.issuer,
        contact=issuing.settlement.payments.contact,
        accounts=payee_accounts,
        notices=lines,
    )


def bill(register: Register, issuing: Issuing, everything: bool = False) -> list[NoticesRecord]:
    """Make the record of the notices for what is unbilled, or none if nothing is to be billed or pending.

    Amounts under the minimum wait, unless `everything` is asked for.
    """
    unbilled = register.unbilled()
    settings = issuing.settlement.payments
    route = between_parties if settings.route == Route.BETWEEN_PARTIES else through_fund
    balances_eur: dict[str, dict[str, Decimal]] = {}
    for (party, scheme), amount_eur in unbilled.items():
        balances_eur.setdefault(scheme, {})[party] = amount_eur
    transfers = []
    for scheme in sorted(balances_eur):
        for transfer in route(balances_eur[scheme]):
            if everything or transfer.amount_eur >= settings.minimum_eur:
                transfers.append((scheme, transfer))
    if not transfers and not register.pending:
        return []
    deadline_runs = register.pending or register.waited_for(unbilled)
    filed_under = (deadline_runs or list(register.periods))[-1]
    return [notices_record(register, transfers, filed_under, list(register.pending), deadline_runs, issuing)]


def cancellation(notice: PaymentNotice, reason: str) -> CancellationRecord:
    """Make the record that cancels a notice."""
    return CancellationRecord(reference=notice.reference, reason=reason)


def cancellations(register: Register, voided: Iterable[str]) -> list[CancellationRecord]:
    """Make the records that cancel the notices of voided runs.

    Side payments were agreed by themselves, and stand.
    """
    voided_runs = set(voided)
    records = []
    for notice in register.notices.values():
        voided_on_notice = voided_runs & set(notice.runs)
        if voided_on_notice and not notice.cancelled:
            records.append(cancellation(notice, f"{min(voided_on_notice)} is void"))
    return records


def outdated(register: Register) -> list[CancellationRecord]:
    """Make the records that cancel open notices which ask for too much, since a cancelled one's receipts changed.

    Those are later notices for one of the same periods, which stand in the place of the cancelled one.
    """
    notices = list(register.notices.values())
    records: dict[str, CancellationRecord] = {}
    for old in register.repaid:
        periods = {register.periods[run] for run in (old.run, *old.runs)}
        overbilled = _overbilled_sides(register, old)
        for notice in notices[notices.index(old) + 1 :]:
            common_periods = periods & {register.periods[run] for run in notice.runs}
            if common_periods and notice.open_eur > 0 and overbilled & set(notice.signs):
                records[notice.reference] = cancellation(notice, f"the receipts of {old.reference} have changed")
    return list(records.values())


def _overbilled_sides(register: Register, notice: PaymentNotice) -> set[tuple[AccountKey, int]]:
    """Find the side on which each of a notice's accounts is billed too much: -1 as a payer, 1 as a payee."""
    sides = set()
    for account, _ in notice.signs:
        waiting_eur = register.waiting[account].eur
        if waiting_eur:
            sides.add((account, -1 if waiting_eur > 0 else 1))
    return sides


def offsetting(register: Register) -> tuple[list[PaymentNotice], Decimal]:
    """Find the open notices by which a party both pays and is paid for one period.

    Returns them in the order of their issue, and the most that netting would save one party in one period.
    """
    references: set[str] = set()
    savings_eur = []
    for by_sign in _open_notices_by_side(register).values():
        pays_and_is_paid = len(by_sign) == 2
        if not pays_and_is_paid:
            continue
        open_by_side_eur = []
        for notices in by_sign.values():
            references.update(notice.reference for notice in notices)
            open_by_side_eur.append(total(notice.open_eur for notice in notices))
        savings_eur.append(min(open_by_side_eur))
    found = [notice for reference, notice in register.notices.items() if reference in references]
    return found, max(savings_eur, default=ZERO)


def _open_notices_by_side(register: Register) -> dict[tuple[str, AccountKey], dict[int, list[PaymentNotice]]]:
    """Group the open notices by period and account, and then by whether the account pays (-1) or is paid (1)."""
    groups: dict[tuple[str, AccountKey], dict[int, list[PaymentNotice]]] = {}
    for notice in register.notices.values():
        if notice.open_eur > 0 and not notice.cancelled:
            for period in {register.periods[run] for run in notice.runs}:
                for account, sign in notice.signs:
                    by_sign = groups.setdefault((period, account), {})
                    by_sign.setdefault(sign, []).append(notice)
    return groups
