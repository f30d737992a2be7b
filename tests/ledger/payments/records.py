"""Journal records for tests that need no workspace. The fields that no such test reads are filled in here."""

from datetime import date
from decimal import Decimal

from itc.core.choices import RunKind
from itc.inputs.config.options import Recovery
from itc.lake.journal import FORMAT, Journal, JournalEntry
from itc.lake.records import (
    AdoptionRecord,
    AssignmentRecord,
    CancellationRecord,
    DisputeOutcomeRecord,
    DisputeRecord,
    NoticeLine,
    NoticesRecord,
    Posting,
    RawFile,
    ReceiptRecord,
    ReceiptWithdrawalRecord,
    RepeatedReceiptRecord,
    RunRecord,
    Sense,
    VoidRecord,
)
from itc.ledger.payments.register import Register
from itc.ledger.postings import cash_in

JANUARY = "provisional-2025-01-v1"
CORRECTION = "provisional-2025-01-v2"
FEBRUARY = "provisional-2025-02-v1"


def journal_of(*records, lake_format=FORMAT):
    """Return a journal in which each record is an entry of its own, numbered from 1."""
    entries = []
    for number, record in enumerate(records, 1):
        entries.append(JournalEntry(number, "", "", "", [record], {}, lake_format, release=""))
    return Journal(tuple(entries))


def register_of(*records, lake_format=FORMAT):
    """Return the payment register that these records lead to."""
    return Register(journal_of(*records, lake_format=lake_format))


def add(register, *records):
    """Add the records to the register in order."""
    for record in records:
        register.add(record)


def posted(name, *postings, transfers=None, recovery=Recovery.EXACT, forecast=None):
    """Return the record of a run with a name such as `provisional-2025-01-v1`."""
    kind, _, rest = name.partition("-")
    period, _, version = rest.rpartition("-v")
    return RunRecord(
        run=name,
        kind=RunKind(kind),
        period=period,
        version=int(version),
        postings=postings,
        cash_in=cash_in(postings),
        transfers=transfers or {},
        recovery=recovery,
        reference=period,
        rulebook="ec2005",
        forecast=forecast,
        input_sha256="",
        rates={},
    )


def run(name, scheme="A", **dues):
    """Return the record of a run that carries nothing out. A party with a positive due receives it."""
    postings = [Posting(party, scheme, Decimal(eur), Decimal(0)) for party, eur in dues.items()]
    return posted(name, *postings)


def void(name, **dues):
    """Return the record that voids a run.

    The dues are those of the void itself, so the opposite of the run's.
    """
    like = run(name, **dues)
    return VoidRecord(run=name, kind=like.kind, period=like.period, postings=like.postings, cash_in=like.cash_in)


def notice(reference, payer, payee, eur, scheme="A"):
    """Return one notice, to be listed in `notices`."""
    return NoticeLine(reference, payer, payee, scheme, Decimal(eur))


def notices(runs, *listed, on="2025-02-10", pay_by="2025-07-31", about=None, side=None):
    """Return the record of notices that bill these runs.

    Without runs, `about` names the one that they are filed under.
    """
    return NoticesRecord(
        run=about or runs[-1],
        runs=runs,
        on=date.fromisoformat(on),
        pay_by=date.fromisoformat(pay_by),
        issuer="Fund office",
        contact="desk@example.org",
        accounts={},
        notices=listed,
        side=side,
    )


def side_payment(beside, agreed):
    """Return the record of the notice `agreed`, which is filed under the run `beside` but bills no run."""
    return notices([], agreed, about=beside, side="a meter was wrong")


def adoption(name):
    """Return the record that takes a run of format 1 into the register."""
    return AdoptionRecord(adopted=[name], run=name, runs=[], notices=[])


def cancellation(reference):
    """Return the record that cancels a notice."""
    return CancellationRecord(reference=reference, reason="wrong account")


def bank_file(name):
    """Return a raw file whose stand-in for a hash follows from its name."""
    return RawFile(name=name, sha256=f"hash of {name}")


def receipt(name, reference, eur, day="2025-03-01", sense=Sense.PLAIN, file="bank.csv"):
    """Return the record of a receipt. An empty reference means that it fits no notice."""
    return ReceiptRecord(
        id=name,
        date=date.fromisoformat(day),
        reference=reference,
        amount_eur=Decimal(eur),
        sense=sense,
        text=reference,
        bank_id="",
        file=file,
        sha256=bank_file(file).sha256,
    )


def repeated_receipt(name, file):
    """Return the record that a bank file repeats a known receipt."""
    return RepeatedReceiptRecord(id=name, file=file, sha256=bank_file(file).sha256)


def assignment(name, reference):
    """Return the record that assigns a receipt to a notice."""
    return AssignmentRecord(id=name, reference=reference, reason="the payer wrote")


def withdrawal(name, file=None):
    """Return the record that withdraws a receipt, with the hash of the bank file if one is named."""
    sha256 = bank_file(file).sha256 if file else None
    return ReceiptWithdrawalRecord(id=name, reason="a mistake", sha256=sha256)


def dispute(name, about, eur):
    """Return the record of a dispute that FR opens about a run."""
    return DisputeRecord(
        id=name,
        run=about,
        party="FR",
        amount_eur=Decimal(eur),
        on=date(2025, 3, 1),
        deadline=date(2025, 5, 1),
        reason="a meter was wrong",
    )


def outcome(name, about, result):
    """Return the record of how a dispute about a run ended."""
    return DisputeOutcomeRecord(id=name, run=about, outcome=result, on=date(2025, 4, 1), reason="met")


def billed_january():
    """Return records by which FR is to pay 100 to the fund on notice N1, and the fund 100 to CH on N2."""
    return [
        run(JANUARY, CH=100, FR=-100),
        notices([JANUARY], notice("N1", "FR", "FUND", 100), notice("N2", "FUND", "CH", 100)),
    ]
