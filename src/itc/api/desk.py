"""What payments and disputes share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING

from itc.core.aliases import Row
from itc.core.errors import Refusal, nearest, quoted
from itc.core.money import half_up
from itc.inputs.parsing.numbers import parse_number
from itc.lake.store import Lake, Transaction, transaction
from itc.ledger.payments.register import Register
from itc.settlement.stored_runs import book_of

if TYPE_CHECKING:
    from itc.api.workspace import Workspace

Amount = Decimal | int | str
Notes = list[str]


class Rows(list[Row]):
    """With what there is to say about them."""

    def __init__(self, rows: Iterable[Row] = (), notes: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self.notes = list(notes)


class Desk:
    def __init__(self, workspace: "Workspace", refresh: Callable[[Sequence[str]], object]) -> None:
        self._workspace, self._refresh = workspace, refresh

    @contextmanager
    def _writing(self, dry_run: bool) -> Iterator[Transaction]:
        """Commits, and then writes again the documents that no longer say what is so."""
        with transaction(self._workspace.lake_path, dry_run) as writing:
            yield writing
            if dry_run or not writing.records:
                return
            register = Register(writing.preview().journal)
            writing.commit()
        self._refresh(register.runs_touched_by(writing.records))


def amount_of(value: Amount) -> Decimal:
    eur = parse_number(str(value), ".") if "," not in str(value) else None
    # 5.000 is five thousand to many, so a third decimal is refused even if it is 0.
    if eur is None or not 0 < eur < 10**12 or half_up(eur) != eur or len(str(value).partition(".")[2]) == 3:
        raise Refusal(f"{quoted(value)} is no amount. Give euros above 0, with a decimal point, as in 12500.50.")
    return half_up(eur)


def party_of(lake: Lake, name: str, *parties: str) -> tuple[str, dict[str, str]]:
    """A posted run's full name, and the scheme of each of these parties in it."""
    book = book_of(lake)
    entry = book.find(name)
    if entry.run in book.voids:
        raise Refusal(f"{entry.run} is void, so nothing is due on it. `itc runs` shows the runs that stand.")
    if not entry.postings:
        raise Refusal(f"Nothing is due on {entry.run}. To object to a forecast, use `itc approve --object`.")
    schemes = {posting.party: posting.scheme for posting in entry.postings}
    for party in (party for party in parties if party.upper() not in schemes):
        raise Refusal(f"{quoted(party)} is no party of {entry.run}. {nearest(party.upper(), schemes)}")
    return entry.run, {party.upper(): schemes[party.upper()] for party in parties}
