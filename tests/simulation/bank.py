"""The parties' payments, and a record of them that is kept apart from the product's."""

from decimal import Decimal

from simulation.model import PARTIES
from support import write

HIGHEST_MINIMUM_EUR = 5000


class Bank:
    """Pays notices in full, in part or twice over. It cancels some, and withdraws some receipts."""

    def __init__(self, files, chance):
        self.files = files
        self.payments = files.workspace.payments
        self.chance = chance
        self.statements = 0
        self.received_eur = dict.fromkeys((*PARTIES, "FUND"), Decimal(0))

    def pay(self):
        route = self.chance.choice(["through_fund", "between_parties"])
        minimum_eur = self.chance.choice([0, HIGHEST_MINIMUM_EUR])
        self.files.write_settings(f"payments: {{route: {route}, minimum_eur: {minimum_eur}}}\n")
        notices = self.payments.list().items
        for notice in self.chance.sample(notices, min(len(notices), 3)):
            self._pay_one(notice)

    def _pay_one(self, notice):
        amount_eur = round(notice["noticed_eur"] * Decimal(self.chance.choice(["1", "0.4", "2"])), 2)
        if not amount_eur:
            return
        self.statements += 1
        text = f"date,reference,amount_eur,id\n2025-01-01,{notice['reference']},{amount_eur},{self.statements}\n"
        statement = write(self.files.workspace.path / "bank" / f"{self.statements}.csv", text)
        self.payments.record(statement)
        dice = self.chance.random()
        if dice < 0.15:
            self.payments.withdraw(statement.name, reason="By chance")
            return
        self.received_eur[notice["payee"]] += amount_eur
        self.received_eur[notice["payer"]] -= amount_eur
        # A receipt on one notice can have cancelled another, so the list is read again.
        standing = [row["reference"] for row in self.payments.list().items if not row["note"].startswith("Cancelled")]
        if dice < 0.3 and notice["reference"] in standing:
            self.payments.cancel(notice["reference"], reason="By chance")

    def check(self, owed_eur):
        """All that the ledger made due is paid, open on a notice, or small enough to wait for the next."""
        position = self.payments.list()
        for party in PARTIES:
            to_receive_eur = sum(row["open_eur"] for row in position.items if row["payee"] == party)
            to_pay_eur = sum(row["open_eur"] for row in position.items if row["payer"] == party)
            waiting_eur = sum(row["amount_eur"] for row in position.waiting if row["party"] == party)
            assert owed_eur[party] == self.received_eur[party] + to_receive_eur - to_pay_eur + waiting_eur
            assert abs(waiting_eur) < HIGHEST_MINIMUM_EUR * len(PARTIES)
        for row in position.items:
            assert row["amount_eur"] == row["paid_eur"] + row["open_eur"]
            if row["note"].startswith("Cancelled"):
                assert not row["open_eur"]
