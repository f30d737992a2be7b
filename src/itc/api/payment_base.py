"""What payments and disputes share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import TypeVar

from itc.api.context import Context
from itc.api.documents import refresh_documents
from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import half_up
from itc.inputs.parsing.numbers import parse_number
from itc.lake.store import Lake, Transaction
from itc.ledger.payments.register import Register
from itc.ledger.postings import read_ledger

Amount = Decimal | int | str
Notes = list[str]


_Row = TypeVar("_Row")
_AMOUNT_LIMIT_EUR = 10**12


class Rows(list[_Row]):
    """A list of rows, whose `notes` hold what there is to say about them."""

    def __init__(self, rows: Iterable[_Row] = (), notes: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.notes = list(notes)


class PaymentBase:
    """The workspace that `Payments` and `Disputes` work on, and their way of writing to it."""

    def __init__(self, context: Context) -> None:
        self._context = context

    @contextmanager
    def _writing(self, dry_run: bool) -> Iterator[Transaction]:
        """Open a transaction. After it, write again the documents that no longer say what is so."""
        with self._context.transaction(dry_run) as writing:
            yield writing
            touched = Register(writing.preview().journal).runs_touched_by(writing.records)
        if not dry_run:
            refresh_documents(self._context, touched)


def amount_of(value: Amount) -> Decimal:
    """Parse an amount that a person typed, and refuse it unless it is positive and in whole cents."""
    text = str(value)
    eur = None if "," in text else parse_number(text, ".")
    # 5.000 is five thousand to many, so a third decimal is refused even if it is 0.
    has_three_decimals = len(text.partition(".")[2]) == 3
    if eur is None or not 0 < eur < _AMOUNT_LIMIT_EUR or half_up(eur) != eur or has_three_decimals:
        raise Refusal(f"{quoted(value)} is no amount. Give euros above 0, with a decimal point, as in 12500.50.")
    return half_up(eur)


def run_and_schemes(lake: Lake, name: str, *parties: str) -> tuple[str, dict[str, str]]:
    """Return a posted run's full name and each party's scheme in it. Refuse a run on which nothing is due."""
    ledger = read_ledger(lake)
    entry = ledger.find(name)
    if entry.run in ledger.voids:
        raise Refusal(f"{entry.run} is void, so nothing is due on it. `itc runs` shows the runs that stand.")
    if not entry.postings:
        raise Refusal(f"Nothing is due on {entry.run}. To object to a forecast, use `itc approve --object`.")
    schemes = {posting.party: posting.scheme for posting in entry.postings}
    for party in parties:
        if party.upper() not in schemes:
            raise Refusal(f"{quoted(party)} is no party of {entry.run}. {nearest(party.upper(), schemes)}")
    return entry.run, {party.upper(): schemes[party.upper()] for party in parties}
