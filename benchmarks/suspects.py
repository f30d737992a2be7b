"""How many seeded slips in the real 2024 are suspect, and how much the year as it is raises."""

import random
import shutil
from collections import Counter
from pathlib import Path

from measuring import REFERENCE, row

from itc import Workspace

INPUTS = REFERENCE / "cases" / "inputs"
FACTORS = (10, 4, 0.25, 0.001, 0)
SLIPS_EACH = 40
LARGE_MW = 500  # only borders that carry more get a slip


def europe(folder: Path) -> Workspace:
    """Make a workspace with the real flows of 2023 and 2024."""
    (folder / "config").mkdir(parents=True)
    for file in (REFERENCE / "cases" / "europe-2024-eu838" / "config").iterdir():
        shutil.copyfile(file, folder / "config" / file.name)
    workspace = Workspace(folder)
    workspace.ingest(INPUTS / "europe-2023", INPUTS / "europe-2024")
    return workspace


def run(scratch: Path) -> None:
    """Print what the real year raises, and how many seeded slips of each size are caught."""
    clean = europe(scratch / "clean")
    year = clean.validate(2024)
    suspects = [finding for finding in year.findings if finding.suspect]
    counts = f"{len(suspects)} suspects, {sum(f.holds for f in suspects)} holds, {len(year.causes)} causes"
    row("The year as it is", f"{counts}, {len(year.findings)} findings")
    flows = clean.flows(2024)
    flows["month"] = flows.start.dt.strftime("%Y-%m")
    flows["border"] = flows[["from", "to"]].min(axis=1) + "-" + flows[["from", "to"]].max(axis=1)
    peaks_mw = flows.groupby(["border", "month", "start"]).flow_mw.max().groupby(["border", "month"]).quantile(0.99)
    large = peaks_mw[peaks_mw > LARGE_MW].reset_index().groupby("border").month.agg(list).to_dict()
    chance = random.Random(2024)
    caught = Counter()
    for factor in FACTORS:
        # One slip for each border, so that no slip is in another's history. Both reports are replaced by it.
        slips = {(border, chance.choice(large[border])) for border in chance.sample(sorted(large), SLIPS_EACH)}
        wrong = flows[flows.set_index(["border", "month"]).index.isin(slips)].copy()
        wrong["flow_mw"] *= factor
        wrong[["start", "from", "to", "flow_mw"]].to_csv(scratch / "slips.csv", index=False, float_format="%.6f")
        copy = Workspace(shutil.copytree(clean.path, scratch / f"times-{factor}"))
        copy.ingest(scratch / "slips.csv", restate=True)
        holds = {}  # by the border and month of each suspect
        for finding in copy.validate(2024).findings:
            if finding.suspect:
                holds[finding.subject.removeprefix("flow "), finding.month] = finding.holds
        caught[factor] = len(slips & holds.keys())
        held = sum(holds.get(slip, False) for slip in slips)
        row(f"Border-months × {factor:g}", f"{caught[factor]} of {SLIPS_EACH} suspect, {held} held")
    row("All slips", f"{caught.total() / SLIPS_EACH / len(FACTORS):.1%} suspect")
