"""`Workspace.payments` and `Workspace.disputes`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from itc.aliases import PathLike, Row
from itc.digests import digest
from itc.errors import Refusal, nearest, quoted, required_reason
from itc.lake.store import Lake, Transaction, transaction
from itc.lake.uploads import uploads_from
from itc.money import exact_methods, half_up
from itc.parsing.numbers import parse_number
from itc.payments import billing, receipts, statements
from itc.payments.disputes import OUTCOMES, disputes
from itc.payments.register import Receipt, Register
from itc.payments.transfers import Transfer
from itc.periods import Period
from itc.readers.base import Hints
from itc.settlement.records import book_of

if TYPE_CHECKING:
    from itc.workspace import Workspace

Rows = list[Row]
Amount = Decimal | int | str


class _Desk:
    def __init__(self, workspace: "Workspace", refresh: Callable[[Sequence[str]], object]) -> None:
        self._workspace, self._refresh = workspace, refresh

    @contextmanager
    def _writing(self, dry_run: bool) -> Iterator[Transaction]:
        """Commits, and then writes again the documents that no longer say what is so."""
        with transaction(self._workspace.lake_path, dry_run) as writing:
            yield writing
            if dry_run or not writing.records:
                return
            notices = Register(writing.preview().journal).notices
            writing.commit()
        about = [notices[r["reference"]].issue if r["type"] == "cancellation" else r for r in writing.records]
        runs = {run.removeprefix("void-") for r in about if "run" in r for run in (r["run"], *r.get("runs", ()))}
        self._refresh(sorted(runs))


def _amount(value: Amount) -> Decimal:
    eur = parse_number(str(value), ".") if "," not in str(value) else None
    # 5.000 is five thousand to many, so a third decimal is refused even if it is 0.
    if eur is None or not 0 < eur < 10**12 or half_up(eur) != eur or len(str(value).partition(".")[2]) == 3:
        raise Refusal(f"{quoted(value)} is no amount. Give euros above 0, with a decimal point, as in 12500.50.")
    return half_up(eur)


def _party_of(lake: Lake, name: str, *parties: str) -> tuple[str, dict[str, str]]:
    """A posted run's full name, and the scheme of each of these parties in it."""
    book = book_of(lake)
    entry = book.find(name)
    if not entry.postings or entry.run in book.voids:
        raise Refusal(f"Nothing is due on {entry.run}. To object to a forecast, use `itc approve --object`.")
    schemes = {posting.party: posting.scheme for posting in entry.postings}
    for party in (party for party in parties if party.upper() not in schemes):
        raise Refusal(f"{quoted(party)} is no party of {entry.run}. {nearest(party.upper(), schemes)}")
    return entry.run, {party.upper(): schemes[party.upper()] for party in parties}


@exact_methods
class Payments(_Desk):
    def _register(self) -> Register:
        return Register(self._workspace.lake().journal)

    def _known(self, register: Register, party: str | None) -> str | None:
        known = {due.account[0] for due in register.dues}
        if party and party.upper() not in known:
            raise Refusal(f"{quoted(party)} has no payments. {nearest(party.upper(), known)}")
        return party and party.upper()

    def list(self, today: date | None = None, party: str | None = None) -> statements.Position:
        """Every notice with what is paid and open, and what waits or fits no notice."""
        register, percent = self._register(), self._workspace.config().settlement.payments.interest_percent
        return statements.position(register, today or self._workspace.today(), percent, self._known(register, party))

    def accounts(self, party: str | None = None) -> Rows:
        """What was due, billed, paid and is open, for each party and year."""
        register = self._register()
        return [
            row for row in statements.account_rows(register) if self._known(register, party) in (None, row["party"])
        ]

    def record(
        self,
        *paths: PathLike,
        date_order: str | None = None,
        decimal: str | None = None,
        again: bool = False,
        dry_run: bool = False,
    ) -> receipts.Recorded:
        """Records what was paid, from all of the files or none. `again` takes receipts that were withdrawn before."""
        hints = Hints(decimal=decimal, date_order=date_order, code_page=self._workspace.config().settlement.encoding)
        whole = receipts.Recorded()
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            for upload in uploads_from(map(Path, paths), hints):
                data = upload.load()
                rows = receipts.read_rows(upload.name, data, hints.code_page, hints.day_first, hints.mark)
                file = {"file": upload.name, "sha256": digest(data)}
                records, result = receipts.record_rows(register, rows, file, self._workspace.today(), again)
                whole = receipts.Recorded(
                    **{name: value + getattr(result, name) for name, value in vars(whole).items()}
                )
                writing.records += records
                if records:
                    writing.keep_raw(data)
        return whole

    def withdraw(self, *names: str, reason: str, dry_run: bool = False) -> Rows:
        """Takes receipts back, each by its id, or all that came in a file by that file's name."""
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            chosen = {receipt.id: receipt for name in names for receipt in _receipts(register, name, writing.lake)}
            writing.records += (
                {"type": "receipt_withdrawal", "id": key, "reason": required_reason(reason)} for key in chosen
            )
        return [receipts.unmatched_row(receipt) for receipt in chosen.values()]

    def assign(self, receipt: str, reference: str, reason: str, dry_run: bool = False) -> Row:
        """Counts a receipt for this notice, where its own reference was missing or wrong."""
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            notice, (found, *more) = register.notice(reference), _receipts(register, receipt, writing.lake)
            if more:
                raise Refusal(f"{quoted(receipt)} has several receipts. Name one by its id.")
            eur = receipts.towards(notice, found.amount_eur)
            record = {"type": "assignment", "id": found.id, "reference": notice.reference, "amount_eur": str(eur)}
            writing.records.append(record | {"reason": required_reason(reason)})
            register.add(writing.records[-1])
        return statements.notice_row(notice) | {"paid_eur": notice.paid_eur, "open_eur": notice.open_eur}

    def issue(self, everything: bool = False, earlier: Sequence[str] = (), dry_run: bool = False) -> Rows:
        """Notices for what is due and on none. `everything` includes amounts under the minimum.

        `earlier` names runs of release 0.2 that are still unpaid, so that they get notices too.
        """
        with self._writing(dry_run) as writing:
            register, book = Register(writing.lake.journal), book_of(writing.lake)
            adopted = list(dict.fromkeys(book.find(name).run for name in earlier))
            if wrong := [run for run in adopted if run not in register.earlier or not book.find(run).postings]:
                raise Refusal(f"{wrong[0]} has its notices already, or needs none.")
            if adopted:
                writing.records.append(
                    {"type": "notices", "run": adopted[-1], "runs": [], "notices": [], "adopted": adopted}
                )
                pending = register.pending
                register.add(writing.records[-1])
                register.pending = [*adopted, *pending]
            return self._bill(writing, register, everything)

    def _bill(self, writing: Transaction, register: Register, everything: bool = False) -> Rows:
        config, known = self._workspace.config(), len(register.notices)
        for record in billing.bill(register, self._workspace.today(), config.settlement, config.accounts, everything):
            writing.records.append(record)
            register.add(record)
        return [statements.notice_row(notice) for notice in [*register.notices.values()][known:]]

    def cancel(self, *references: str, reason: str, dry_run: bool = False) -> Rows:
        """Cancels notices, as after a wrong account. What is still due gets new notices, which are returned."""
        with self._writing(dry_run) as writing:
            register = Register(writing.lake.journal)
            for notice in map(register.notice, references):
                if notice.cancelled:
                    raise Refusal(f"{notice.reference} is cancelled already ({notice.cancelled}).")
                writing.records.append(billing.cancellation(notice, required_reason(reason)))
                register.add(writing.records[-1])
            return self._bill(writing, register)

    def net(self, dry_run: bool = False) -> Rows:
        """Replaces open notices that run both ways for one period, as after a correction, by their difference."""
        found = [notice.reference for notice in billing.offsetting(self._register())[0]]
        if not found:
            raise Refusal("No party has open notices in both directions for one period, so there is nothing to net.")
        return self.cancel(*found, reason="netted with a correction", dry_run=dry_run)

    def side(self, run: str, payer: str, payee: str, amount_eur: Amount, reason: str, dry_run: bool = False) -> Row:
        """Posts a payment that two parties agreed beside a run. Nobody else's amount changes."""
        config, transfer = self._workspace.config(), Transfer(payer.upper(), payee.upper(), _amount(amount_eur))
        with self._writing(dry_run) as writing:
            (name, schemes), register = _party_of(writing.lake, run, payer, payee), Register(writing.lake.journal)
            if len(schemes) == 1 or len(set(schemes.values())) > 1:
                raise Refusal("A side payment is between two parties of one scheme.")
            about = {"run": name, "runs": [], "side": required_reason(reason)}
            for same in register.of_run(name):
                if not same.cancelled and (same.issue.get("side"), same.payer, same.payee, same.noticed_eur) == (
                    about["side"],
                    *transfer,
                ):
                    raise Refusal(
                        f"This side payment is posted already, as {same.reference}. A second one needs another reason."
                    )
            transfers, today = [(schemes[transfer.payer], transfer)], self._workspace.today()
            writing.records.append(
                billing.notices_record(register, transfers, about, today, config.settlement, config.accounts)
            )
            register.add(writing.records[-1])
        return statements.notice_row(register.notices[writing.records[-1]["notices"][0][0]])


def _receipts(register: Register, name: str, lake: Lake) -> list[Receipt]:
    standing = [receipt for receipt in register.receipts.values() if not receipt.withdrawn]
    if not (
        found := [receipt for receipt in standing if name.lower() == receipt.id or Path(name).name == receipt.file]
    ):
        raise Refusal(
            f"No receipt that counts has the id or the file {quoted(name)}. `itc payments list --all` shows them."
        )
    ids = {receipt.id for receipt in found}
    if len({record["sha256"] for record in lake.journal.records("receipt") if record["id"] in ids}) > 1:
        raise Refusal(
            f"Several files were called {quoted(name)}. Name the receipts by their ids: {', '.join(sorted(ids))}."
        )
    return found


@exact_methods
class Disputes(_Desk):
    def list(self) -> Rows:
        """Each with its outcome, which is None while it is open."""
        return disputes(self._workspace.lake().journal)

    def open(self, run: str, party: str, amount_eur: Amount, deadline: date, reason: str, dry_run: bool = False) -> Row:
        """Records that a party disputes an amount. Its notices stay payable."""
        today = self._workspace.today()
        if abs((deadline - today).days) > 10 * 366:
            raise Refusal(f"{deadline} is more than ten years away. Check the year.")
        with self._writing(dry_run) as writing:
            name, known = _party_of(writing.lake, run, party)[0], disputes(writing.lake.journal)
            if deadline < Period.parse(book_of(writing.lake).find(name).period).first_day:
                raise Refusal(f"{deadline} lies before the period of {name}. Check the date.")
            claim = {"run": name, "party": party.upper(), "amount_eur": _amount(amount_eur)}
            for same in (row for row in known if claim.items() <= row.items() and not row["outcome"]):
                raise Refusal(f"This dispute is open already, as {same['id']}.")
            record = {"type": "dispute", "id": f"D{len(known) + 1}", **claim, "amount_eur": str(claim["amount_eur"])}
            writing.records.append(
                record | {"on": str(today), "deadline": str(deadline), "reason": required_reason(reason)}
            )
            return disputes(writing.preview().journal)[-1]

    def close(self, dispute: str, outcome: str, reason: str, dry_run: bool = False) -> Row:
        """Records the outcome. To correct it, close the dispute again."""
        if outcome not in OUTCOMES:
            raise Refusal(f"The outcome cannot be {quoted(outcome)}. Choose one of: {', '.join(OUTCOMES)}.")
        with self._writing(dry_run) as writing:
            known, key = {row["id"]: row for row in disputes(writing.lake.journal)}, dispute.upper()
            if key not in known:
                raise Refusal(f"There is no dispute {quoted(dispute)}. `itc dispute list` shows them.")
            record = {"type": "dispute_outcome", "id": key, "run": known[key]["run"], "outcome": outcome}
            writing.records.append(record | {"on": str(self._workspace.today()), "reason": required_reason(reason)})
            return next(row for row in disputes(writing.preview().journal) if row["id"] == key)
