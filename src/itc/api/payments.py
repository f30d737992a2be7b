"""`Workspace.payments`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from itc.api.payment_base import Amount, Notes, PaymentBase, Rows, amount_of, party_of
from itc.core.aliases import PathLike
from itc.core.digests import digest
from itc.core.errors import Refusal, nearest, quoted, required_reason
from itc.core.money import exact_methods
from itc.inputs.bank_tables import read_payments
from itc.inputs.readers.base import Hints
from itc.lake.records import AdoptionRecord, AssignmentRecord, RawFile, ReceiptWithdrawalRecord
from itc.lake.store import Transaction
from itc.lake.uploads import uploads_from
from itc.ledger.payments import notices as billing
from itc.ledger.payments import receipts
from itc.ledger.payments import rows as statements
from itc.ledger.payments.receipts import ReceiptRow
from itc.ledger.payments.register import PaymentNotice, Receipt, Register
from itc.ledger.payments.rows import AccountRow, NoticeRow
from itc.ledger.payments.transfers import Transfer
from itc.ledger.postings import read_ledger


class AssignedRow(NoticeRow):
    """A notice after a receipt was assigned to it."""

    paid_eur: Decimal
    open_eur: Decimal
    notes: list[str]


@exact_methods
class Payments(PaymentBase):
    def _register(self) -> Register:
        return Register(self._context.lake().journal)

    def _known(self, register: Register, party: str | None) -> str | None:
        known = {due.account[0] for due in register.dues}
        if party and party.upper() not in known:
            raise Refusal(f"{quoted(party)} has no payments. {nearest(party.upper(), known)}")
        return party and party.upper()

    def list(self, today: date | None = None, party: str | None = None) -> statements.Position:
        """Every notice with what is paid and open, and what waits or fits no notice."""
        register, percent = self._register(), self._context.config().settlement.payments.interest_percent
        return statements.position(register, today or self._context.today(), percent, self._known(register, party))

    def accounts(self, party: str | None = None) -> Rows[AccountRow]:
        """What was due, billed, paid and is open, for each party and year."""
        register = self._register()
        return Rows(
            row for row in statements.account_rows(register) if self._known(register, party) in (None, row["party"])
        )

    def record(
        self,
        *paths: PathLike,
        date_order: str | None = None,
        decimal: str | None = None,
        again: bool = False,
        dry_run: bool = False,
    ) -> receipts.Recorded:
        """Records what was paid, from all of the files or none. `again` takes receipts that were withdrawn before."""
        hints = Hints(decimal=decimal, date_order=date_order, code_page=self._context.config().settlement.encoding)
        whole = receipts.Recorded()
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            for upload in uploads_from(map(Path, paths), hints):
                data = upload.load()
                payments, notes = read_payments(upload.name, data, hints.code_page, hints.day_first, hints.mark)
                file = RawFile(name=upload.name, sha256=digest(data))
                records, result = receipts.record_payments(register, payments, file, self._context.today(), again)
                result.notes[:0] = notes
                whole = receipts.Recorded(
                    **{name: value + getattr(result, name) for name, value in vars(whole).items()}
                )
                writing.records += records
                if records:
                    writing.keep_raw(data)
            whole.notes += self._follow_receipts(writing, register)
        return whole

    def withdraw(self, *names: str, reason: str, dry_run: bool = False) -> Rows[ReceiptRow]:
        """Takes receipts back, each by its id, or all that came in a file by that file's name."""
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            named = dict.fromkeys(found for name in names for found in _receipts(register, name))
            chosen = {receipt: receipts.unmatched_row(receipt) for receipt, _ in named}
            for receipt, sha256 in named:
                record = ReceiptWithdrawalRecord(id=receipt.id, reason=required_reason(reason))
                register.write(writing, record.model_copy(update={"sha256": sha256}) if sha256 else record)
            receipts.check_refunds((r.notice for r in chosen if r.notice), "Withdraw the refund along with it.")
            notes = [f"The receipt {r.id} still counts: {r.file} holds it too." for r in chosen if not r.withdrawn]
            notes += self._follow_receipts(writing, register)
        return Rows([row for receipt, row in chosen.items() if receipt.withdrawn], notes)

    def assign(self, receipt: str, reference: str, reason: str, dry_run: bool = False) -> AssignedRow:
        """Counts a receipt for this notice, where its own reference was missing or wrong."""
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            notice, ((found, _), *more) = register.notice(reference), _receipts(register, receipt)
            if more:
                raise Refusal(f"{quoted(receipt)} has several receipts. Name one by its id.")
            touched = [notice, found.notice or notice]
            record = AssignmentRecord(id=found.id, reference=notice.reference, reason=required_reason(reason))
            register.write(writing, record)
            receipts.check_refunds(touched, "A refund belongs to a notice that has its payment.")
            notes = self._follow_receipts(writing, register)
        return {
            **statements.notice_row(notice),
            "paid_eur": notice.paid_eur,
            "open_eur": notice.open_eur,
            "notes": notes,
        }

    def _follow_receipts(self, writing: Transaction, register: Register) -> Notes:
        """After money came or went on a cancelled notice, the notices that took its place are put right."""
        if not (repaid := register.repaid):
            return []
        notes = [f"EUR {n.paid_eur:,} is paid on {n.reference}, which is cancelled ({n.cancelled})." for n in repaid]
        for record in billing.outdated(register):
            register.write(writing, record)
            notes.append(f"So {record.reference} is cancelled too. Tell {register.notice(record.reference).payer}.")
        issued = self._bill(writing, register)
        notes += (f"New notice {n.reference}: {n.payer} pays {n.payee} EUR {n.noticed_eur:,}." for n in issued)
        return notes + statements.fresh_starts(issued)

    def issue(self, everything: bool = False, earlier: Sequence[str] = (), dry_run: bool = False) -> Rows[NoticeRow]:
        """Notices for what is due and on none. `everything` includes amounts under the minimum.

        `earlier` names runs of release 0.2 that are still unpaid, so that they get notices too.
        """
        with self._writing(dry_run) as writing:
            register, ledger = Register(writing.lake.journal), read_ledger(writing.lake)
            adopted = list(dict.fromkeys(ledger.find(name).run for name in earlier))
            if wrong := [run for run in adopted if run not in register.earlier or not ledger.find(run).postings]:
                raise Refusal(f"{wrong[0]} has its notices already, or needs none.")
            if adopted:
                register.write(writing, AdoptionRecord(adopted=adopted, run=adopted[-1], runs=[], notices=[]))
                pending = register.pending
                register.pending = [*adopted, *pending]
            return Rows(map(statements.notice_row, self._bill(writing, register, everything)))

    def _issuing(self) -> billing.Issuing:
        config = self._context.config()
        return billing.Issuing(self._context.today(), config.settlement, config.accounts)

    def _bill(self, writing: Transaction, register: Register, everything: bool = False) -> Sequence[PaymentNotice]:
        known = len(register.notices)
        for record in billing.bill(register, self._issuing(), everything):
            register.write(writing, record)
        return [*register.notices.values()][known:]

    def cancel(self, *references: str, reason: str, dry_run: bool = False) -> Rows[NoticeRow]:
        """Cancels notices, as after a wrong account. What is still due gets new notices, which are returned."""
        with self._writing(dry_run) as writing:
            register, notes = Register(writing.lake.journal), []
            for notice in map(register.notice, references):
                if notice.cancelled:
                    raise Refusal(f"{notice.reference} is cancelled already ({notice.cancelled}).")
                register.write(writing, billing.cancellation(notice, required_reason(reason)))
                if notice.is_side_payment:
                    notes.append(
                        f"{notice.reference} is a side payment, so the agreement itself is taken back, and the EUR "
                        f"{notice.paid_eur:,} that was paid is credited. If it still holds, post it again."
                    )
            issued, confirm = self._bill(writing, register), self._context.confirm
            notes += statements.fresh_starts(issued)
            if notes and confirm and not dry_run and not confirm(notes):
                raise Refusal("Nothing was cancelled.")
            return Rows(map(statements.notice_row, issued), notes)

    def net(self, dry_run: bool = False) -> Rows[NoticeRow]:
        """Replaces open notices that run both ways for one period, as after a correction, by their difference."""
        found = [notice.reference for notice in billing.offsetting(self._register())[0]]
        if not found:
            raise Refusal("No party has open notices in both directions for one period, so there is nothing to net.")
        return self.cancel(*found, reason="netted with a correction", dry_run=dry_run)

    def side(
        self, run: str, payer: str, payee: str, amount_eur: Amount, reason: str, dry_run: bool = False
    ) -> NoticeRow:
        """Posts a payment that two parties agreed beside a run. Nobody else's amount changes."""
        issuing = self._issuing()
        transfer = Transfer(payer.upper(), payee.upper(), amount_of(amount_eur))
        with self._writing(dry_run) as writing:
            (name, schemes), register = party_of(writing.lake, run, payer, payee), Register(writing.lake.journal)
            if len(schemes) == 1 or len(set(schemes.values())) > 1:
                raise Refusal("A side payment is between two parties of one scheme.")
            reason = required_reason(reason)
            for other in register.of_run(name):
                is_same = (
                    other.issue.side == reason and Transfer(other.payer, other.payee, other.noticed_eur) == transfer
                )
                if is_same and not other.cancelled:
                    raise Refusal(
                        f"This side payment is posted already, as {other.reference}. A second one needs another reason."
                    )
            record = billing.notices_record(register, [(schemes[transfer.payer], transfer)], name, [], [], issuing)
            register.write(writing, record.model_copy(update={"side": reason}))
        return statements.notice_row(register.notices[record.notices[0].reference])


def _receipts(register: Register, name: str) -> list[tuple[Receipt, str]]:
    """Those that count and have this id or lie in this file, each with the file's hash if that named it."""
    standing = [receipt for receipt in register.receipts.values() if not receipt.withdrawn]
    found = [(receipt, "") for receipt in standing if name.lower() == receipt.id] or [
        (receipt, sha256) for receipt in standing for sha256, file in receipt.files.items() if file == Path(name).name
    ]
    if not found:
        raise Refusal(
            f"No receipt that counts has the id or the file {quoted(name)}. `itc payments list --all` shows them."
        )
    if len({sha256 for _, sha256 in found}) > 1:
        ids = ", ".join(sorted({receipt.id for receipt, _ in found}))
        raise Refusal(f"Several files were called {quoted(name)}. Name the receipts by their ids: {ids}.")
    return found
