"""Whatever happens on the way, the books end as a clean run on the corrected data would leave them."""

import random
import shutil
from collections import Counter
from decimal import Decimal

import pytest

from itc import Refusal, Workspace
from itc.ledger.order import forecast_in_force
from itc.periods import Period
from itc.settlement import preparation
from support import YEARS, configure, new_workspace, settings, steady, supply, write

PARTIES = ("AT", "CH", "FR", "IT")
BORDERS = ("FR,CH", "CH,IT", "AT,CH", "AT,IT", "FR,IT", "GB,FR")
LOAD = steady(dict.fromkeys(PARTIES, 2000), YEARS, "load_mw")
STEPS = 30
EXPECTED_REFUSALS = ("No flows", "first.", "is fixed", "is cleared")


class History:
    def __init__(self, folder, seed):
        self.chance, self.flows = random.Random(seed), {}
        self.paying, self.paid = random.Random(-seed), []
        self.workspace = new_workspace(folder, PARTIES, recovery="carry_over")
        supply(self.workspace, LOAD)

    def text(self, keys):
        rows = (
            f"{m.first_day}T00:00Z,{m.shifted(1).first_day}T00:00Z,{border},{self.flows[m, border]}\n"
            for m, border in keys
        )
        return "start,end,from,to,flow_mw\n" + "".join(rows)

    def draw(self, keys):
        self.flows |= {
            key: self.chance.randint(-40, 40) if "GB" in key[1] else self.chance.randint(-900, 900) for key in keys
        }

    def ingest(self, year):
        keys = [(month, border) for month in Period.of(year).months for border in BORDERS]
        self.draw([key for key in keys if key not in self.flows])
        supply(self.workspace, self.text(keys))

    def restate(self, year):
        if keys := [key for key in self.flows if key[0].year == year]:
            self.draw(chosen := self.chance.sample(keys, 20))
            supply(self.workspace, self.text(chosen), restate=True)

    def change_parties(self, year):
        """AT leaves, joins late, or was never a party."""
        austria = self.chance.choice([f"AT,high,AT,,{year}-06-30", f"AT,high,AT,{year}-04-01,", "AT,high,AT,,", ""])
        others = "".join(f"{party},high,{party},,\n" for party in PARTIES[1:])
        configure(self.workspace, "parties.csv", f"party,cost_group,areas,from,until\n{others}{austria}\n")

    def forecast(self, year):
        self.workspace.forecast(year, self.chance.choice(sorted({month.year for month, _ in self.flows})))

    def settle(self, year):
        self.workspace.settle(f"{year}-{self.chance.randint(1, 2)}")

    def clear(self, year):
        self.workspace.clear(year)

    def void(self, year):
        if runs := [entry.run for entry in self.workspace.book().standing if entry.year == year]:
            self.workspace.void(self.chance.choice(runs), "By chance", cascade=True)

    def slip(self, year):
        """A wrong file is ingested and posted, and then taken back."""
        if keys := [key for key in self.flows if key[0].year == year]:
            right = dict(self.flows)
            self.draw(chosen := self.chance.sample(keys, 20))
            supply(self.workspace, self.text(chosen), "slip.csv", restate=True)
            self.flows = right
            try:
                self.chance.choice([self.settle, self.clear])(year)
            finally:
                self.workspace.withdraw("slip.csv", reason="A slip")

    def pay(self):
        """Some notices are paid in full, in part or twice over. Some are cancelled, and some receipts withdrawn."""
        desk, chance = self.workspace.payments, self.paying
        route, minimum = chance.choice(["through_fund", "between_parties"]), chance.choice([0, 5000])
        settings(self.workspace, recovery="carry_over", extra=f"payments: {{route: {route}, minimum_eur: {minimum}}}\n")
        for row in chance.sample(items := desk.list().items, min(len(items), 3)):
            amount = round(row["noticed_eur"] * Decimal(chance.choice(["1", "0.4", "2"])), 2)
            text = f"date,reference,amount_eur,id\n2025-01-01,{row['reference']},{amount},{len(self.paid)}\n"
            desk.record(write(self.workspace.path / f"bank-{len(self.paid)}.csv", text))
            self.paid.append((row["payer"], row["payee"], amount))
            if (dice := chance.random()) < 0.15:
                desk.withdraw(f"bank-{len(self.paid) - 1}.csv", reason="By chance")
                self.paid[-1] = (*self.paid[-1][:2], 0)
            elif dice < 0.3 and not row["note"].startswith("Cancelled"):
                desk.cancel(row["reference"], reason="By chance")

    def check_payments(self):
        """What the ledger made due is paid, open or waiting, by this test's own record of the payments."""
        position, due = self.workspace.payments.list(), totals(self.workspace)
        for party in PARTIES:
            paid = sum(eur * ((payee == party) - (payer == party)) for payer, payee, eur in self.paid)
            still_open = sum(r["open_eur"] * ((r["payee"] == party) - (r["payer"] == party)) for r in position.items)
            waiting = sum(row["amount_eur"] for row in position.waiting if row["party"] == party)
            assert due[party] == paid + still_open + waiting
            assert abs(waiting) < 5000 * len(PARTIES)
        assert all(row["amount_eur"] == row["paid_eur"] + row["open_eur"] for row in position.items)
        assert not any(row["open_eur"] for row in position.items if row["note"].startswith("Cancelled"))

    def check_cash(self):
        """From the stored results alone, not through the product's own check."""
        runs = [self.workspace.run(entry.run) for entry in self.workspace.book().standing if entry.kind != "forecast"]
        latest = {run.period: run for run in runs}
        finals = sorted(period for period in latest if len(period) == 4)
        last = [year for year in finals if str(int(year) + 1) not in finals]
        standing = [run for period, run in latest.items() if period[:4] not in finals or period in last]
        cash = -sum(account.due_eur for run in runs for account in run.accounts)
        assert cash == sum(max(account.carried_out_eur, 0) for run in standing for account in run.accounts)


def totals(workspace):
    found = Counter()
    for entry in workspace.book().history:
        for posting in entry.postings:
            found[posting.party] += posting.due_eur
    return {party: found.get(party, Decimal(0)) for party in PARTIES}


@pytest.mark.parametrize("seed", range(4))
def test_random_history(tmp_path, monkeypatch, seed):
    history = History(tmp_path / "lived", seed)
    history.ingest(YEARS[0])
    history.forecast(YEARS[0])
    actions = [history.ingest] * 2 + [history.restate, history.forecast, history.settle, history.clear] * 2
    for step in range(STEPS):
        year = history.chance.choice(YEARS[: 1 + step * 4 // STEPS])
        try:
            history.chance.choice([*actions, history.settle, history.change_parties, history.void, history.slip])(year)
        except Refusal as refused:
            assert any(reason in str(refused) for reason in EXPECTED_REFUSALS), refused
        history.check_cash()
        history.check_payments()
        history.pay()
        history.check_payments()
    lived = history.workspace
    for year in YEARS:
        history.ingest(year)
        if not lived.book().latest("forecast", year):
            history.forecast(year)
    for year in YEARS:
        history.clear(year)
        history.check_cash()

    shutil.copytree(lived.path / "config", tmp_path / "clean" / "config")
    clean = Workspace(tmp_path / "clean")
    supply(clean, LOAD)
    supply(clean, history.text(history.flows))
    monkeypatch.setattr(preparation, "forecast_in_force", lambda _, *which: forecast_in_force(lived.book(), *which))
    for year in YEARS:
        clean.clear(year)
    assert len(lived.book().entries) > 7
    assert lived.check().faults == []
    assert totals(lived) == totals(clean)
    assert lived.book().carried_out_of(YEARS[-1]) == clean.book().carried_out_of(YEARS[-1])
