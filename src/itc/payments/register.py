"""What the journal says was due, billed and paid. The three are kept apart, and must agree to the cent."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from itc.config_reader.accounts import FUND
from itc.errors import Refusal, nearest, quoted
from itc.lake.journal import Journal, Record
from itc.ledger.book import AccountKey, Entry
from itc.money import ZERO, exact_methods, total


@dataclass
class Receipt:
    id: str
    day: date
    reference: str  # that of a notice, or empty
    amount_eur: Decimal  # negative for a refund
    text: str  # as the file gave it
    bank_id: str
    file: str
    withdrawn: str = ""  # why


@exact_methods
@dataclass
class PaymentNotice:
    reference: str
    payer: str
    payee: str
    scheme: str
    noticed_eur: Decimal
    issue: Record  # what it shares with the notices that were issued with it
    kept_eur: Decimal | None = None  # of a cancelled notice: what had been paid, and is credited
    cancelled: str = ""  # why
    receipts: list[Receipt] = field(default_factory=list)

    @property
    def runs(self) -> list[str]:
        return list(self.issue["runs"])

    @property
    def run(self) -> str:
        return str(self.issue["run"])

    @property
    def pay_by(self) -> date:
        return date.fromisoformat(self.issue["pay_by"])

    @property
    def amount_eur(self) -> Decimal:
        return self.noticed_eur if self.kept_eur is None else self.kept_eur

    @property
    def paid_eur(self) -> Decimal:
        return total(receipt.amount_eur for receipt in self.receipts if not receipt.withdrawn)

    @property
    def open_eur(self) -> Decimal:
        return self.amount_eur - self.paid_eur

    @property
    def signs(self) -> list[tuple[AccountKey, int]]:
        return [((party, self.scheme), sign) for party, sign in ((self.payer, -1), (self.payee, 1)) if party != FUND]


class Due(NamedTuple):
    year: int
    account: AccountKey
    eur: Decimal


def compact(reference: str) -> str:
    return "".join(filter(str.isalnum, reference)).upper()


@exact_methods
class Register:
    def __init__(self, journal: Journal) -> None:
        self.notices: dict[str, PaymentNotice] = {}
        self.receipts: dict[str, Receipt] = {}
        self.dues: list[Due] = []
        self.earlier: dict[str, Entry] = {}  # runs of format 1, which were billed without notices
        self.pending: list[str] = []  # runs, voids and cancellations since the last notices
        self.periods: dict[str, str] = {}
        for entry in journal.entries:
            for record in entry.records:
                if record["type"] == "run" and entry.format == 1:
                    self.earlier[record["run"]] = Entry(record)
                    self.periods[record["run"]] = record["period"]
                else:
                    self.add(record)

    def add(self, record: Record) -> None:
        match record["type"]:
            case "run" | "void" if record["postings"]:
                name = "void-" * (record["type"] == "void") + record["run"]
                self._enter(name, Entry(record))
                self.pending = [run for run in self.pending if run != record["run"]] + [name]
            case "notices":
                self._issued(record)
            case "cancellation":
                self._cancelled(self.notices[record["reference"]], record)
            case "receipt":
                day, eur = date.fromisoformat(record["date"]), Decimal(record["amount_eur"])
                self.receipts[record["id"]] = Receipt(
                    record["id"], day, "", eur, record["text"], record["bank_id"], record["file"]
                )
                self._assign(self.receipts[record["id"]], record["reference"])
            case "assignment":
                self.receipts[record["id"]].amount_eur = Decimal(record["amount_eur"])
                self._assign(self.receipts[record["id"]], record["reference"])
            case "receipt_withdrawal":
                self.receipts[record["id"]].withdrawn = record["reason"]

    def _enter(self, name: str, entry: Entry) -> None:
        self.periods[name] = entry.period
        self.dues += (Due(entry.year, (p.party, p.scheme), p.due_eur) for p in entry.postings)

    def _issued(self, record: Record) -> None:
        for run in record.get("adopted", ()):
            self._enter(run, self.earlier.pop(run))
        for reference, payer, payee, scheme, eur in record["notices"]:
            self.notices[reference] = PaymentNotice(reference, payer, payee, scheme, Decimal(eur), record)
            if "side" in record:
                self._agreed(self.notices[reference], 1)
        if "side" not in record:
            self.pending = []

    def _cancelled(self, notice: PaymentNotice, record: Record) -> None:
        notice.kept_eur, notice.cancelled = Decimal(record["kept_eur"]), record["reason"]
        if "side" in notice.issue:
            self._agreed(notice, -1)
        again = [run for run in notice.runs if f"void-{run}" not in self.periods]
        self.pending = list(dict.fromkeys([*again, *self.pending]))

    def _agreed(self, notice: PaymentNotice, times: int) -> None:
        self.dues += (Due(self.year_of(notice), key, sign * times * notice.noticed_eur) for key, sign in notice.signs)

    def _assign(self, receipt: Receipt, reference: str) -> None:
        if receipt.reference:
            self.notices[receipt.reference].receipts.remove(receipt)
        receipt.reference = reference
        if reference:
            self.notices[reference].receipts.append(receipt)

    def year_of(self, notice: PaymentNotice) -> int:
        return int(self.periods[notice.run][:4])

    def notice(self, reference: str) -> PaymentNotice:
        if compact(reference) not in self.notices:
            hint = nearest(compact(reference), self.notices)
            raise Refusal(
                f"No notice has the reference {quoted(reference)}. {hint * hint.startswith('Did')} `itc payments "
                "list` shows them."
            )
        return self.notices[compact(reference)]

    def of_run(self, run: str) -> list[PaymentNotice]:
        """Those that bill it, credit its void, or were agreed beside it."""
        return [n for n in self.notices.values() if n.run == run or {run, f"void-{run}"} & set(n.runs)]

    def unbilled(self) -> dict[AccountKey, Decimal]:
        """What is due and stands on no notice. A positive amount is received."""
        balances: dict[AccountKey, Decimal] = defaultdict(lambda: ZERO)
        for due in self.dues:
            balances[due.account] += due.eur
        for notice in self.notices.values():
            for key, sign in notice.signs:
                balances[key] -= sign * notice.amount_eur
        return {key: eur for key, eur in sorted(balances.items()) if eur}
