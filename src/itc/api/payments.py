"""The class behind `Workspace.payments`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from itc.api.payment_base import Amount, Notes, PaymentBase, Rows, amount_of, run_and_schemes
from itc.core.aliases import PathLike
from itc.core.digests import digest
from itc.core.errors import Refusal, nearest, quoted, required_reason
from itc.core.money import exact_methods
from itc.inputs.bank_tables import read_payments
from itc.inputs.readers.base import Hints
from itc.lake.records import AdoptionRecord, AssignmentRecord, RawFile, ReceiptWithdrawalRecord
from itc.lake.store import Transaction
from itc.lake.uploads import uploads_from_paths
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
    """The payment notices of a workspace, and the receipts that pay them.

    With `dry_run`, a method gives its result but keeps nothing. A `reason` goes into the journal, and an empty one is
    refused.
    """

    def _register(self) -> Register:
        return Register(self._context.lake().journal)

    def _party_code(self, register: Register, party: str | None) -> str | None:
        """Return the party's code in capitals, if one is given. Refuse a party on which nothing was ever due."""
        known = {due.account[0] for due in register.dues}
        if party and party.upper() not in known:
            raise Refusal(f"{quoted(party)} has no payments. {nearest(party.upper(), known)}")
        return party and party.upper()

    def list(self, today: date | None = None, party: str | None = None) -> statements.Position:
        """List every notice with what is paid and open, and what waits or fits no notice.

        Args:
            today: The day on which lateness and interest are judged.
            party: List only this party's.

        Raises:
            Refusal: The party has no payments.
        """
        register = self._register()
        interest_percent = self._context.config().settlement.payments.interest_percent
        day = today or self._context.today()
        return statements.position(register, day, interest_percent, self._party_code(register, party))

    def accounts(self, party: str | None = None) -> Rows[AccountRow]:
        """List what was due, billed and paid and what is open, for each party and year.

        Args:
            party: List only this party's.

        Raises:
            Refusal: Other parties have payments, but this one has none.
        """
        register = self._register()
        rows: Rows[AccountRow] = Rows()
        for row in statements.account_rows(register):
            code = self._party_code(register, party)
            if code is None or code == row["party"]:
                rows.append(row)
        return rows

    def record(
        self,
        *paths: PathLike,
        date_order: str | None = None,
        decimal: str | None = None,
        again: bool = False,
        dry_run: bool = False,
    ) -> receipts.Recorded:
        """Record what was paid, from all of the files or none. The same receipt counts once.

        Args:
            *paths: CSV or Excel files with the columns `date`, `reference` and `amount_eur`.
            date_order: `dmy` or `mdy`, where 01/02/2024 is ambiguous.
            decimal: `point` or `comma`, where 1.234 is ambiguous.
            again: Also take receipts that were withdrawn before.
            dry_run: Give the result, but keep nothing.

        Returns:
            How many receipts are new or were there already, and those that fit no notice.

        Raises:
            Refusal: A file cannot be read.
        """
        hints = Hints(decimal=decimal, date_order=date_order, code_page=self._context.config().settlement.encoding)
        whole = receipts.Recorded()
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            for upload in uploads_from_paths(map(Path, paths), hints):
                data = upload.load()
                payments, notes = read_payments(upload.name, data, hints.code_page, hints.day_first, hints.mark)
                file = RawFile(name=upload.name, sha256=digest(data))
                records, result = receipts.record_payments(register, payments, file, self._context.today(), again)
                whole = receipts.Recorded(
                    recorded=whole.recorded + result.recorded,
                    already_there=whole.already_there + result.already_there,
                    unknown=whole.unknown + result.unknown,
                    notes=[*whole.notes, *notes, *result.notes],
                )
                writing.records += records
                if records:
                    writing.keep_raw(data)
            whole.notes += self._follow_receipts(writing, register)
        return whole

    def withdraw(self, *names: str, reason: str, dry_run: bool = False) -> Rows[ReceiptRow]:
        """Take wrong receipts back.

        Args:
            *names: A receipt's id, or a file's name for all receipts that came in it.
            reason: Why.
            dry_run: Give the result, but keep nothing.

        Returns:
            The receipts that no longer count. One that another file holds too still counts, and a note says so.

        Raises:
            Refusal: A name fits no receipt or several files, or a refund would be left without its payment.
        """
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            named = []
            for name in names:
                named += _find_receipts(register, name)
            rows = {receipt: receipts.receipt_row(receipt) for receipt, _ in named}
            for receipt, sha256 in dict.fromkeys(named):
                record = ReceiptWithdrawalRecord(id=receipt.id, reason=required_reason(reason))
                if sha256:
                    record = record.model_copy(update={"sha256": sha256})
                register.write(writing, record)
            touched = (receipt.notice for receipt in rows if receipt.notice)
            receipts.check_refunds(touched, "Withdraw the refund along with it.")
            notes = []
            for receipt in rows:
                if not receipt.withdrawn:
                    notes.append(f"The receipt {receipt.id} still counts: {receipt.file} holds it too.")
            notes += self._follow_receipts(writing, register)
        return Rows([row for receipt, row in rows.items() if receipt.withdrawn], notes)

    def assign(self, receipt: str, reference: str, reason: str, dry_run: bool = False) -> AssignedRow:
        """Count a receipt for a notice, where its own reference was missing or wrong.

        Args:
            receipt: The receipt's id.
            reference: The notice's reference.
            reason: Why.
            dry_run: Give the result, but keep nothing.

        Returns:
            The notice, with what is then paid and open on it.

        Raises:
            Refusal: The receipt or the notice is unknown, or a refund would be left without its payment.
        """
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            notice = register.notice(reference)
            matches = _find_receipts(register, receipt)
            if len(matches) > 1:
                raise Refusal(f"{quoted(receipt)} has several receipts. Name one by its id.")
            found, _ = matches[0]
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
        """Put right the notices that replaced a cancelled one, after money came or went on that one."""
        repaid = register.repaid
        if not repaid:
            return []
        notes = []
        for notice in repaid:
            notes.append(
                f"EUR {notice.paid_eur:,} is paid on {notice.reference}, which is cancelled ({notice.cancelled})."
            )
        for record in billing.outdated(register):
            register.write(writing, record)
            notes.append(f"So {record.reference} is cancelled too. Tell {register.notice(record.reference).payer}.")
        issued = self._bill(writing, register)
        for new in issued:
            notes.append(f"New notice {new.reference}: {new.payer} pays {new.payee} EUR {new.noticed_eur:,}.")
        return notes + statements.fresh_starts(issued)

    def issue(self, everything: bool = False, earlier: Sequence[str] = (), dry_run: bool = False) -> Rows[NoticeRow]:
        """Issue notices for what is due and not yet on any.

        Args:
            everything: Include amounts under the minimum.
            earlier: Runs of release 0.2 that are still unpaid, so that they get notices too.
            dry_run: Give the result, but keep nothing.

        Returns:
            The new notices.

        Raises:
            Refusal: A run in `earlier` has its notices already, or needs none.
        """
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            ledger = read_ledger(writing.lake)
            adopted = list(dict.fromkeys(ledger.find(name).run for name in earlier))
            for run in adopted:
                if run not in register.earlier or not ledger.find(run).postings:
                    raise Refusal(f"{run} has its notices already, or needs none.")
            if adopted:
                register.write(writing, AdoptionRecord(adopted=adopted, run=adopted[-1], runs=[], notices=[]))
                register.pending = [*adopted, *register.pending]
            return Rows(map(statements.notice_row, self._bill(writing, register, everything)))

    def _issuing(self) -> billing.Issuing:
        """Gather what a new notice needs: today's date, the settings and the bank accounts."""
        config = self._context.config()
        return billing.Issuing(self._context.today(), config.settlement, config.accounts)

    def _bill(self, writing: Transaction, register: Register, everything: bool = False) -> Sequence[PaymentNotice]:
        """Write notices for what is due and on none, and return them."""
        count_before = len(register.notices)
        for record in billing.bill(register, self._issuing(), everything):
            register.write(writing, record)
        return list(register.notices.values())[count_before:]

    def cancel(self, *references: str, reason: str, dry_run: bool = False) -> Rows[NoticeRow]:
        """Cancel notices, as after a wrong account. What is still due gets new ones.

        Args:
            *references: The notices' references.
            reason: Why.
            dry_run: Give the result, but keep nothing.

        Returns:
            The new notices.

        Raises:
            Refusal: A notice is unknown or cancelled already, or the workspace's `confirm` said no.
        """
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            notes = []
            for notice in map(register.notice, references):
                if notice.cancelled:
                    raise Refusal(f"{notice.reference} is cancelled already ({notice.cancelled}).")
                register.write(writing, billing.cancellation(notice, required_reason(reason)))
                if notice.is_side_payment:
                    notes.append(
                        f"{notice.reference} is a side payment, so the agreement itself is taken back, and the EUR "
                        f"{notice.paid_eur:,} that was paid is credited. If it still holds, post it again."
                    )
            issued = self._bill(writing, register)
            notes += statements.fresh_starts(issued)
            confirm = self._context.confirm
            if notes and confirm and not dry_run and not confirm(notes):
                raise Refusal("Nothing was cancelled.")
            return Rows(map(statements.notice_row, issued), notes)

    def net(self, dry_run: bool = False) -> Rows[NoticeRow]:
        """Replace open notices that run both ways for one period, as after a correction, by their difference.

        Returns:
            The new notices.

        Raises:
            Refusal: There is nothing to net.
        """
        found = [notice.reference for notice in billing.offsetting(self._register())[0]]
        if not found:
            raise Refusal("No party has open notices in both directions for one period, so there is nothing to net.")
        return self.cancel(*found, reason="netted with a correction", dry_run=dry_run)

    def side(
        self, run: str, payer: str, payee: str, amount_eur: Amount, reason: str, dry_run: bool = False
    ) -> NoticeRow:
        """Post a payment that two parties agreed beside a run. Nobody else's amount changes.

        Args:
            run: The run that it belongs to.
            payer: The party that pays.
            payee: The party that is paid.
            amount_eur: The amount, above 0 and in whole cents.
            reason: Why.
            dry_run: Give the result, but keep nothing.

        Returns:
            Its notice.

        Raises:
            Refusal: Nothing is due on the run, the two are not different parties of one scheme in it, or the same
                payment is posted already for the same reason.
        """
        issuing = self._issuing()
        transfer = Transfer(payer.upper(), payee.upper(), amount_of(amount_eur))
        with self._writing(dry_run) as writing:
            name, schemes = run_and_schemes(writing.lake, run, payer, payee)
            register = Register(writing.lake.journal)
            if len(schemes) == 1 or len(set(schemes.values())) > 1:
                raise Refusal("A side payment must be between two parties of one scheme.")
            reason = required_reason(reason)
            for other in register.of_run(name):
                other_transfer = Transfer(other.payer, other.payee, other.noticed_eur)
                if other.issue.side == reason and other_transfer == transfer and not other.cancelled:
                    raise Refusal(
                        f"This side payment is posted already, as {other.reference}. A second one needs another reason."
                    )
            record = billing.notices_record(register, [(schemes[transfer.payer], transfer)], name, [], [], issuing)
            register.write(writing, record.model_copy(update={"side": reason}))
        return statements.notice_row(register.notices[record.notices[0].reference])


def _find_receipts(register: Register, name: str) -> list[tuple[Receipt, str]]:
    """Find the receipts that count and have this id, or else came in a file of this name.

    Each comes with the hash of that file, or with an empty text if it was found by its id.
    """
    standing = [receipt for receipt in register.receipts.values() if not receipt.withdrawn]
    found = [(receipt, "") for receipt in standing if name.lower() == receipt.id]
    if not found:
        for receipt in standing:
            for sha256, file in receipt.files.items():
                if file == Path(name).name:
                    found.append((receipt, sha256))
    if not found:
        raise Refusal(
            f"No receipt that counts has the id or the file {quoted(name)}. `itc payments list --all` shows them."
        )
    if len({sha256 for _, sha256 in found}) > 1:
        ids = ", ".join(sorted({receipt.id for receipt, _ in found}))
        raise Refusal(f"Several files were called {quoted(name)}. Name the receipts by their ids: {ids}.")
    return found
