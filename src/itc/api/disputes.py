"""`Workspace.disputes`."""

from datetime import date

from itc.api.payment_base import Amount, PaymentBase, Rows, amount_of, party_of
from itc.core.errors import Refusal, quoted, required_reason
from itc.core.money import exact_methods
from itc.core.periods import Period
from itc.lake.records import DisputeOutcome, DisputeOutcomeRecord, DisputeRecord
from itc.ledger.payments.disputes import DisputeRow, disputes
from itc.ledger.postings import read_ledger


@exact_methods
class Disputes(PaymentBase):
    def list(self) -> Rows[DisputeRow]:
        """Each with its outcome, which is None while it is open."""
        return Rows(disputes(self._context.lake().journal))

    def open(
        self, run: str, party: str, amount_eur: Amount, deadline: date, reason: str, dry_run: bool = False
    ) -> DisputeRow:
        """Records that a party disputes an amount. Its notices stay payable."""
        today = self._context.today()
        if abs((deadline - today).days) > 10 * 366:
            raise Refusal(f"{deadline} is more than ten years away. Check the year.")
        with self._writing(dry_run) as writing:
            name, known = party_of(writing.lake, run, party)[0], disputes(writing.lake.journal)
            if deadline < Period.parse(read_ledger(writing.lake).find(name).period).first_day:
                raise Refusal(f"{deadline} lies before the period of {name}. Check the date.")
            amount = amount_of(amount_eur)
            for row in known:
                if (row["run"], row["party"], row["amount_eur"]) == (name, party.upper(), amount) and not row[
                    "outcome"
                ]:
                    raise Refusal(f"This dispute is open already, as {row['id']}.")
            record = DisputeRecord(
                id=f"D{len(known) + 1}",
                run=name,
                party=party.upper(),
                amount_eur=amount,
                on=today,
                deadline=deadline,
                reason=required_reason(reason),
            )
            writing.records.append(record)
            return disputes(writing.preview().journal)[-1]

    def close(self, dispute: str, outcome: str, reason: str, dry_run: bool = False) -> DisputeRow:
        """Records the outcome. To correct it, close the dispute again."""
        choices = [choice.value for choice in DisputeOutcome]
        if outcome not in choices:
            raise Refusal(f"The outcome cannot be {quoted(outcome)}. Choose one of: {', '.join(choices)}.")
        with self._writing(dry_run) as writing:
            known, key = {row["id"]: row for row in disputes(writing.lake.journal)}, dispute.upper()
            if key not in known:
                raise Refusal(f"There is no dispute {quoted(dispute)}. `itc dispute list` shows them.")
            record = DisputeOutcomeRecord(
                id=key,
                run=known[key]["run"],
                outcome=DisputeOutcome(outcome),
                on=self._context.today(),
                reason=required_reason(reason),
            )
            writing.records.append(record)
            return next(row for row in disputes(writing.preview().journal) if row["id"] == key)
