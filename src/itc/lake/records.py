"""Every kind of record that the journal holds. They are parsed here, once, when the journal is read.

To add a kind: write its class, and name it in `Record`. A field that an earlier release did not write needs a default.
If an earlier release would misread a lake with the new kind, raise `FORMAT` in `journal.py`, once for each release.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from itc.core.choices import Choice, Role, RunKind
from itc.inputs.config.options import Recovery

_PERIOD = r"^\d{4}(-\d\d)?$"


class Stored(BaseModel):
    """Data in the journal. Fields that this release does not know are kept, so that hashes of it stay the same."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    def as_json(self) -> dict[str, JsonValue]:
        """Give it as the journal spells it: with the fields that were read or given, and no others."""
        return self.model_dump(mode="json", exclude_unset=True)


class _Record(Stored):
    type: str

    def as_json(self) -> dict[str, JsonValue]:
        return super().as_json() | {"type": self.type}


# Readings and grid models


class StoredHints(Stored):
    """The flags that a file was read with, so that an audit reads it alike."""

    timezone: str | None
    home: str | None
    direction: str | None
    decimal: str | None
    date_order: str | None
    kind: str | None
    code_page: str
    calendar_timezone: str
    from_area: str | None = None
    to_area: str | None = None
    layouts: dict[str, str] = {}  # the text of each that read the file, by its name


class StoredDocument(Stored):
    """A file, a sheet or a member of an archive. Each reading names its document by this number."""

    number: int
    name: str
    format: str


class RawFile(Stored):
    """A file as it was received. It is kept in `raw/` under its hash."""

    name: str
    sha256: str


class IngestedFile(RawFile):
    """A file of readings, with the flags that it was read with and what it held."""

    bytes: int
    hints: StoredHints
    documents: list[StoredDocument]
    kinds: list[str]
    months: list[str]  # in UTC


class Part(Stored):
    """A Parquet file with readings of one kind and UTC month."""

    path: str
    kind: str
    month: str
    withdrawn: bool  # its readings stop counting
    rows: int
    first_hour: int
    end_hour: int

    @property
    def hours(self) -> range:
        """The hours from the part's first reading to its last."""
        return range(self.first_hour, self.end_hour)


class IngestRecord(_Record):
    """Files came in. Each ingest and each withdrawal makes a new version of the lake."""

    type: Literal["ingest"] = "ingest"
    version: int
    restate: bool
    files: list[IngestedFile]
    parts: list[Part]
    restated: list[Part] = []  # all that a restatement said, with the values that it only repeated


class WithdrawnFile(RawFile):
    """A file that a withdrawal names."""

    version: int | None  # of its ingest; None for a file of a grid model


class WithdrawalRecord(_Record):
    """Files were taken back, wholly or in part."""

    type: Literal["withdrawal"] = "withdrawal"
    version: int
    reason: str
    files: list[WithdrawnFile]
    documents: list[int]
    series: list[list[str]] | None  # None means all
    hours: list[int] | None  # the first, and the one after the last; None means all
    partitions: list[tuple[str, str]]  # the kinds and UTC months that it touches
    grid_series: list[str]
    parts: list[Part]


class GridRecord(_Record):
    """A network model came in, with the snapshots that stand for a month or a year."""

    type: Literal["grid"] = "grid"
    period: str = Field(pattern=_PERIOD)
    stand_in: str | None
    files: list[RawFile]
    sha256: str  # of the other fields


class FetchGap(Stored):
    """A download that brought no data, and why."""

    chunk: str
    outcome: str
    reason: str
    sha256: str  # of the service's reply


class FetchRecord(_Record):
    """Downloads ended. What they brought is in an ingest of its own."""

    type: Literal["fetch"] = "fetch"
    source: str
    gaps: list[FetchGap]
    # Format 1 called a chunk complete by its age, holes and all, under another name. Those are asked for once more.
    whole: list[str] = []


# Runs


class Posting(NamedTuple):
    """What one run makes due for one account."""

    party: str
    scheme: str
    due_eur: Decimal
    carried_out_eur: Decimal


class _LedgerRecord(_Record):
    run: str
    kind: RunKind
    period: str = Field(pattern=_PERIOD)
    postings: list[Posting]
    cash_in: dict[str, Decimal]  # what the postings bring into each scheme's fund
    reason: str = ""
    # These two come from the entry that holds the record. They are empty until it is in one.
    journal_entry: int = Field(default=0, exclude=True)
    recorded_at: str = Field(default="", exclude=True)

    @property
    def year(self) -> int:
        """The year in which the period lies."""
        return int(self.period[:4])

    @property
    def parties(self) -> list[str]:
        """The party of each posting."""
        return [posting.party for posting in self.postings]


class RunRecord(_LedgerRecord):
    """A run was posted. Its full result is in `runs/`."""

    is_void: ClassVar[bool] = False
    type: Literal["run"] = "run"
    reference: str  # the months whose readings it used
    version: int
    rulebook: str
    recovery: Recovery
    forecast: str | None  # whose rates it charged
    input_sha256: str
    rates: dict[str, dict[str, Decimal]]  # in EUR/MWh, by scheme and charge
    transfers: dict[str, Decimal]  # cash that moved between funds which were merged
    config: dict[str, str] = {}  # the hash of each file of `config/`; empty until the run is posted


class VoidRecord(_LedgerRecord):
    """A run was reversed. Its postings are those of the run, with the other sign."""

    is_void: ClassVar[bool] = True
    type: Literal["void"] = "void"


class _OpinionRecord(_Record):
    run: str
    input_sha256: str
    role: Role
    who: str  # a party, a Member State or the Commission
    on: date
    by: str
    note: str
    reason: str = ""


class ApprovalRecord(_OpinionRecord):
    """Somebody agreed to one version of a run."""

    type: Literal["approval"] = "approval"


class ObjectionRecord(_OpinionRecord):
    """Somebody objected to one version of a run."""

    type: Literal["objection"] = "objection"


class RevocationRecord(_OpinionRecord):
    """An approval or an objection was taken back."""

    type: Literal["revocation"] = "revocation"


class AcceptanceRecord(_Record):
    """A suspect finding was accepted as right, or that was taken back."""

    type: Literal["acceptance"] = "acceptance"
    finding: str  # its id
    reason: str
    revoked: bool
    subject: str
    month: str | None
    as_found: dict[str, JsonValue]  # the whole finding


# Payments


class NoticeLine(NamedTuple):
    """One request to pay: who pays whom how much, and under which reference."""

    reference: str
    payer: str
    payee: str
    scheme: str
    amount_eur: Decimal


class PayeeAccount(NamedTuple):
    """The bank account into which a payee is paid."""

    iban: str
    holder: str
    bic: str


class NoticesRecord(_Record):
    """Payment notices were issued together. It holds all that they say, so that no later config changes them."""

    type: Literal["notices"] = "notices"
    run: str  # the one that they are filed under
    runs: list[str]  # all that they bill; a void is named void-RUN
    on: date
    pay_by: date
    issuer: str
    contact: str
    accounts: dict[str, PayeeAccount]
    notices: list[NoticeLine]
    side: str | None = None  # the reason, if this is a payment that two parties agreed beside the run


class AdoptionRecord(_Record):
    """Runs of format 1, which had no notices, are to be billed after all. It is stored as notices with no lines."""

    type: Literal["notices"] = "notices"
    adopted: list[str]
    run: str
    runs: list[str]
    notices: list[NoticeLine]


class CancellationRecord(_Record):
    """A notice asks for nothing more."""

    type: Literal["cancellation"] = "cancellation"
    reference: str
    reason: str


class Sense(Choice):
    """What the sign of a receipt's amount means."""

    PLAIN = ""  # the file lists payments
    STATEMENT = "statement"  # its signs say which way the money went
    REFUND = "refund"  # the file calls this one a refund


class ReceiptRecord(_Record):
    """Money was paid."""

    type: Literal["receipt"] = "receipt"
    id: str
    date: date
    amount_eur: Decimal  # with the sign that the file gave it
    sense: Sense = Sense.PLAIN
    reference: str  # of its notice; empty if it fits none
    text: str
    bank_id: str
    file: str
    sha256: str


class RepeatedReceiptRecord(_Record):
    """One more file holds a receipt that is recorded already. It is stored as a receipt with only these fields."""

    model_config = ConfigDict(extra="forbid")
    type: Literal["receipt"] = "receipt"
    id: str
    file: str
    sha256: str


class ReceiptWithdrawalRecord(_Record):
    """A receipt was taken back."""

    type: Literal["receipt_withdrawal"] = "receipt_withdrawal"
    id: str
    reason: str
    sha256: str | None = None  # if only this file's word for it is taken back


class AssignmentRecord(_Record):
    """A receipt counts for this notice."""

    type: Literal["assignment"] = "assignment"
    id: str
    reference: str
    reason: str


class DisputeRecord(_Record):
    """A party disputes an amount of a run."""

    type: Literal["dispute"] = "dispute"
    id: str
    run: str
    party: str
    amount_eur: Decimal
    on: date
    deadline: date
    reason: str


class DisputeOutcome(Choice):
    """How a dispute ended."""

    UPHELD = "upheld"
    REJECTED = "rejected"
    SETTLED = "settled"
    WITHDRAWN = "withdrawn"


class DisputeOutcomeRecord(_Record):
    """A dispute was closed. A later outcome takes the place of an earlier one."""

    type: Literal["dispute_outcome"] = "dispute_outcome"
    id: str
    run: str
    outcome: DisputeOutcome
    on: date
    reason: str


LedgerRecord = RunRecord | VoidRecord
OpinionRecord = ApprovalRecord | ObjectionRecord | RevocationRecord
Record = (
    IngestRecord
    | WithdrawalRecord
    | GridRecord
    | FetchRecord
    | LedgerRecord
    | OpinionRecord
    | AcceptanceRecord
    | NoticesRecord
    | AdoptionRecord
    | CancellationRecord
    | ReceiptRecord
    | RepeatedReceiptRecord
    | ReceiptWithdrawalRecord
    | AssignmentRecord
    | DisputeRecord
    | DisputeOutcomeRecord
)

_CLASSES: dict[str, type[Record]] = {
    kind.model_fields["type"].default: kind
    for kind in get_args(Record)
    if kind not in (AdoptionRecord, RepeatedReceiptRecord)
}
RECORD_TYPES = frozenset(_CLASSES)


def parse_record(stored: Mapping[str, JsonValue]) -> Record:
    """Turn a record's JSON into its class. Raises ValueError if a field is missing or has a value that it cannot."""
    kind = _CLASSES[str(stored["type"])]
    if kind is NoticesRecord and "adopted" in stored:
        kind = AdoptionRecord
    if kind is ReceiptRecord and "date" not in stored:
        kind = RepeatedReceiptRecord
    return kind.model_validate(stored)
