"""Journal records for tests that need no workspace. Only this file knows how a record is laid out."""

from itc.lake.journal import FORMAT, Journal, JournalEntry
from itc.ledger.payments.register import Register

JANUARY = "provisional-2025-01-v1"
CORRECTION = "provisional-2025-01-v2"
FEBRUARY = "provisional-2025-02-v1"


def journal_of(*records, lake_format=FORMAT):
    """Each record is an entry of its own, numbered from 1."""
    entries = []
    for number, record in enumerate(records, 1):
        entries.append(JournalEntry(number, "", "", "", [record], {}, lake_format))
    return Journal(tuple(entries))


def register_of(*records, lake_format=FORMAT):
    return Register(journal_of(*records, lake_format=lake_format))


def add(register, *records):
    for record in records:
        register.add(record)


def run(name, scheme="A", **dues):
    """A run with a name such as `provisional-2025-01-v1`. A party with a positive due receives it."""
    period = name.partition("-")[2].rpartition("-v")[0]
    postings = [[party, scheme, str(eur), "0"] for party, eur in dues.items()]
    return {"type": "run", "run": name, "period": period, "postings": postings}


def void(name, **dues):
    """The dues are those of the void itself, so the opposite of the run's."""
    return run(name, **dues) | {"type": "void"}


def notice(reference, payer, payee, eur, scheme="A"):
    return [reference, payer, payee, scheme, str(eur)]


def notices(runs, *listed, on="2025-02-10", pay_by="2025-07-31", about=None):
    """Notices that bill these runs. Without runs, `about` names the one that they are filed under."""
    return {
        "type": "notices",
        "run": about or runs[-1],
        "runs": runs,
        "on": on,
        "pay_by": pay_by,
        "issuer": "Fund office",
        "contact": "desk@example.org",
        "accounts": {},
        "notices": list(listed),
    }


def side_payment(beside, agreed):
    return notices([], agreed, about=beside) | {"side": "a meter was wrong"}


def adoption(name):
    """Takes a run of format 1 into the register."""
    return notices([], about=name) | {"adopted": [name]}


def cancellation(reference):
    return {"type": "cancellation", "reference": reference, "reason": "wrong account"}


def bank_file(name):
    return {"file": name, "sha256": f"hash of {name}"}


def receipt(name, reference, eur, day="2025-03-01", sense="", file="bank.csv"):
    """An empty reference means that it fits no notice."""
    return {
        "type": "receipt",
        "id": name,
        "date": day,
        "reference": reference,
        "amount_eur": str(eur),
        "sense": sense,
        "text": reference,
        "bank_id": "",
        **bank_file(file),
    }


def assignment(name, reference):
    return {"type": "assignment", "id": name, "reference": reference}


def withdrawal(name, file=None):
    record = {"type": "receipt_withdrawal", "id": name, "reason": "a mistake"}
    if file:
        record["sha256"] = bank_file(file)["sha256"]
    return record


def dispute(name, about, eur):
    return {"type": "dispute", "id": name, "run": about, "party": "FR", "amount_eur": str(eur)}


def outcome(name, about, result):
    return {"type": "dispute_outcome", "id": name, "run": about, "outcome": result, "on": "2025-04-01", "reason": "met"}


def billed_january():
    """FR is to pay 100 to the fund on notice N1, and the fund 100 to CH on N2."""
    return [
        run(JANUARY, CH=100, FR=-100),
        notices([JANUARY], notice("N1", "FR", "FUND", 100), notice("N2", "FUND", "CH", 100)),
    ]
