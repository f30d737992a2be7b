"""`Workspace.disputes`."""

from datetime import date

from itc.api.desk import Amount, Desk, Rows, amount_of, party_of
from itc.core.aliases import Row
from itc.core.errors import Refusal, quoted, required_reason
from itc.core.money import exact_methods
from itc.core.periods import Period
from itc.ledger.payments.disputes import OUTCOMES, disputes
from itc.settlement.stored_runs import book_of


@exact_methods
class Disputes(Desk):
    def list(self) -> Rows:
        """Each with its outcome, which is None while it is open."""
        return Rows(disputes(self._workspace.lake().journal))

    def open(self, run: str, party: str, amount_eur: Amount, deadline: date, reason: str, dry_run: bool = False) -> Row:
        """Records that a party disputes an amount. Its notices stay payable."""
        today = self._workspace.today()
        if abs((deadline - today).days) > 10 * 366:
            raise Refusal(f"{deadline} is more than ten years away. Check the year.")
        with self._writing(dry_run) as writing:
            name, known = party_of(writing.lake, run, party)[0], disputes(writing.lake.journal)
            if deadline < Period.parse(book_of(writing.lake).find(name).period).first_day:
                raise Refusal(f"{deadline} lies before the period of {name}. Check the date.")
            claim = {"run": name, "party": party.upper(), "amount_eur": amount_of(amount_eur)}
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
