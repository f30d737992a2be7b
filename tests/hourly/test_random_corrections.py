"""Seeded histories of files, corrections and withdrawals, against a plain model that goes quarter by quarter."""

import random
from typing import NamedTuple

import pytest

from itc import Refusal
from support import dump, exported, stamp, supply

HOURS, STEPS = 6, 14
LINES = ("north 1", "south 2")


class Sent(NamedTuple):
    name: str
    form: str  # total, line, sender or receiver
    line: str
    way: int  # 0 for FR to CH
    minutes: int
    values: dict  # MW by the first minute of each interval
    restate: bool

    @property
    def quarters(self):
        return {(minute + m) // 15: mw for minute, mw in self.values.items() for m in range(0, self.minutes, 15)}

    def text(self, chance):
        if self.form in ("sender", "receiver"):
            cells = [self.values.get(minute) for minute in range(0, HOURS * 60, self.minutes)]
            return dump({("CH", "FR")[self.way ^ (self.form == "receiver")]: cells}, minutes=self.minutes)
        line = self.line.replace(" ", chance.choice([" ", "-", "\u00a0", "  ", ""]))
        rows = (
            f"{stamp(m, minutes=1)},{stamp(m + self.minutes, minutes=1)},{('FR,CH', 'CH,FR')[self.way]},{line},{mw}\n"
            for m, mw in self.values.items()
        )
        return "start,end,from,to,line,flow_mw\n" + "".join(rows)


def modelled(files):
    """Each file simply overwrites its quarters. An hour with a total goes by that, and otherwise by its lines."""
    cells = {}
    for file in files:
        for quarter, mw in file.quarters.items():
            if file.form in ("sender", "receiver"):
                cells[file.line, file.way, quarter] = mw
            else:
                cells[file.line, file.way, quarter] = max(mw, 0)
                cells[file.line, 1 - file.way, quarter] = max(-mw, 0)
    hours = {}
    for way, ends in enumerate((("FR", "CH"), ("CH", "FR"))):
        for hour in range(HOURS):
            means = {}
            for line in ("", *LINES):
                if known := [cells[key] for q in range(4) if (key := (line, way, 4 * hour + q)) in cells]:
                    means[line] = sum(known) / len(known)
            hours.setdefault(ends, {})[stamp(hour)] = means.get("", sum(means.values()))
    return hours


def drawn(chance, step, by_line):
    form = chance.choice(["total", "line", "sender", "receiver"])
    # An hour's total that is given for one quarter alone would stand for the whole hour.
    minutes = chance.choice([15, 60]) if by_line == (form == "line") else 60
    first = chance.randrange(HOURS - 1) * 60
    starts = range(first, first + 120, minutes)
    if form in ("total", "line"):
        starts = sorted(chance.sample(starts, chance.randint(1, len(starts))))
    values = {minute: 4 * chance.randint(-50 if form in ("total", "line") else 0, 50) for minute in starts}
    way = chance.randrange(2)
    role = {"sender": f"Export_{('FR', 'CH')[way]}", "receiver": f"Import_{('CH', 'FR')[way]}"}.get(form, form)
    return Sent(f"{role}_{step}.csv", form, chance.choice(LINES) * (form == "line"), way, minutes, values, True)


# One history of totals and one by lines are among the quick tests.
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]


@pytest.mark.parametrize("seed", SEEDS)
def test_what_counts_is_the_latest_word_that_was_not_withdrawn(workspace, seed):
    chance, by_line = random.Random(seed), seed % 2 == 1
    values = {minute: 4 * chance.randint(-50, 50) for minute in range(0, HOURS * 60, 15)}
    files = [
        Sent(f"{line}.csv", "line" if line else "total", line, 0, 15, values, False)
        for line in (LINES if by_line else [""])
    ]
    first = len(files)
    for file in files:
        supply(workspace, file.text(chance), file.name)
    for step in range(STEPS):
        if files[first:] and chance.random() < 0.3:
            workspace.withdraw(files.pop(chance.randrange(first, len(files))).name, reason="A slip")
        else:
            file = drawn(chance, step, by_line)
            totals = {quarter // 4 for other in files if not other.line for quarter in other.quarters}
            try:
                supply(workspace, file.text(chance), file.name, restate=True)
                files.append(file)
                assert not (file.line and totals & {quarter // 4 for quarter in file.quarters})
            except Refusal as refusal:
                assert file.line and "this would not count" in str(refusal), file
                assert totals & {quarter // 4 for quarter in file.quarters}
        assert exported(workspace) == modelled(files), (step, files[-1])
