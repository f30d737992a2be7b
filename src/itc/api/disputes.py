"""The class behind `Workspace.disputes`."""

from datetime import date

from itc.api.payment_base import Amount, PaymentBase, Rows, amount_of, run_and_schemes
from itc.core.errors import Refusal, quoted, required_reason
from itc.core.money import exact_methods
from itc.core.periods import Period
from itc.lake.records import DisputeOutcome, DisputeOutcomeRecord, DisputeRecord
from itc.ledger.payments.disputes import DisputeRow, disputes
from itc.ledger.postings import read_ledger

_FURTHEST_DEADLINE_DAYS = 10 * 366


@exact_methods
class Disputes(PaymentBase):
    """The parties' disputes about runs. Recording one moves no money."""

    def list(self) -> Rows[DisputeRow]:
        """List the disputes, each with its outcome, which is None while it is open."""
        return Rows(disputes(self._context.lake().journal))

    def open(
        self, run: str, party: str, amount_eur: Amount, deadline: date, reason: str, dry_run: bool = False
    ) -> DisputeRow:
        """Record that a party disputes an amount. Its notices stay payable.

        Args:
            run: The disputed run.
            party: Who disputes it.
            amount_eur: The disputed amount, above 0 and in whole cents.
            deadline: By when it is to be decided.
            reason: Why the party disputes it.
            dry_run: Give the result, but keep nothing.

        Returns:
            The dispute, with its new id.

        Raises:
            Refusal: Nothing is due on the run, the party is not in it, the same dispute is open already, or the
                deadline lies before the run's period or more than ten years away.
        """
        today = self._context.today()
        if abs((deadline - today).days) > _FURTHEST_DEADLINE_DAYS:
            raise Refusal(f"{deadline} is more than ten years away. Check the year.")
        with self._writing(dry_run) as writing:
            name, _ = run_and_schemes(writing.lake, run, party)
            known = disputes(writing.lake.journal)
            period = Period.parse(read_ledger(writing.lake).find(name).period)
            if deadline < period.first_day:
                raise Refusal(f"{deadline} lies before the period of {name}. Check the date.")
            amount = amount_of(amount_eur)
            for row in known:
                is_same = row["run"] == name and row["party"] == party.upper() and row["amount_eur"] == amount
                if is_same and not row["outcome"]:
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
        """Record a dispute's outcome. To correct it, close the dispute again.

        Args:
            dispute: Its id, such as `D1`.
            outcome: `upheld`, `rejected`, `settled` or `withdrawn`.
            reason: Why it ended so.
            dry_run: Give the result, but keep nothing.

        Returns:
            The dispute, with its outcome.

        Raises:
            Refusal: The dispute or the outcome is unknown, or the reason is empty.
        """
        choices = [choice.value for choice in DisputeOutcome]
        if outcome not in choices:
            raise Refusal(f"The outcome cannot be {quoted(outcome)}. Choose one of: {', '.join(choices)}.")
        with self._writing(dry_run) as writing:
            known = {row["id"]: row for row in disputes(writing.lake.journal)}
            key = dispute.upper()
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
