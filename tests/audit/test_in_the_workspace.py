import shutil
from decimal import Decimal

import pytest

from support import chain, itc, refusal, stored, write

pytestmark = pytest.mark.xdist_group("audit")


def test_a_rerun_ignores_later_changes_and_posts_nothing(audited):
    before = stored(audited)
    assert itc("audit", "rerun", "provisional-2025-01-v1", "--json", workspace=audited).json["matches"]
    assert stored(audited) == before


def test_another_reading_of_the_law(audited):
    """Under eu838, CH hosts all transit: it gets January's 744/8,760 of 100 million, and 7,440 for its losses."""
    before, run = stored(audited), "provisional-2025-01-v1"
    words = ("--rulebook", "eu838", "--set", "perimeter_fee_eur_per_mwh=1", "--set", "recovery=exact", "--json")
    result = itc("audit", "rerun", run, *words, workspace=audited).json
    assert [result["parties"][0][name] for name in ("net_before_eur", "net_after_eur")] == ["29760.00", "8500590.68"]
    assert {"what": "rulebook", "party": "", "before": "ec2005", "after": "eu838"} in result["causes"]
    assert "own volumes" in audited.what_if(run, "etso2003", {"schedules": "physical"}).notes[0]
    assert "Did you mean 'netting'?" in refusal(audited.what_if, run, options={"neting": "none"})
    assert stored(audited) == before


def change(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def remove_the_last_run(lake):
    for number in range(8, 11):
        (lake / "journal" / f"{number:08}.json").unlink()
    (lake / "journal" / "head.json").unlink()


@pytest.mark.parametrize(
    ("harm", "named"),
    [
        (lambda lake: change(lake / "runs/final-2025-v1/result.json", b"175200", b"175201"), "result.json is damaged"),
        (lambda lake: shutil.rmtree(lake / "runs/provisional-2025-01-v1"), "run.json is missing"),
        (lambda lake: next(lake.glob("raw/*/*")).unlink(), "is missing"),
        (lambda lake: change(lake / "journal/00000005.json", b"29760.00", b"29761.00"), "00000005.json"),
        (lambda lake: change(lake / "journal/00000009.json", b'"who":"CH"', b'"who":"FR"'), "00000009.json"),
        (lambda lake: change(lake / "journal/00000010.json", b"later", b"other"), "00000010.json"),
        (lambda lake: (lake / "journal/00000009.json").unlink(), "00000009.json is missing"),
        (lambda lake: (lake / "journal/00000010.json").unlink(), "00000010.json is missing"),
        (remove_the_last_run, "final-2025-v1"),
        (lambda lake: write(lake / "runs/final-2025-v2/run.json", "{}"), "in no entry"),
    ],
)
def test_an_edited_or_removed_record_is_found(audited, harm, named):
    assert audited.check().sound
    harm(audited.lake_path)
    result = itc("audit", "check", workspace=audited)
    assert result.status == 1
    assert named in result.out


def test_a_noted_journal_hash_must_still_be_in_the_chain(audited):
    assert audited.check(audited.lake().journal.entries[3].sha256).sound
    assert "cut short or written anew" in audited.check("0" * 64).faults[0]


def test_explain_walks_from_the_amount_to_the_clauses(original):
    lines = itc("explain", "provisional-2025-01-v1", "ch", workspace=original).out.splitlines()
    assert lines[2].startswith("Due: 29,760.00 EUR")
    assert any(line.strip() == "= min(0.1; 0.15) × 35,040 × 100 × 744 / 8,760" for line in lines)
    assert any(line.strip() == "Cap on the key for losses: 0.15  [2.8]" for line in lines)
    assert "is no party" in refusal(original.explain, "final-2025", "DE")


def test_explain_names_file_and_row_as_they_stood_at_the_run(original):
    def used(run, **where):
        found = original.explain(run, "CH", hour="2025-01-01T01:00Z", **where)
        return found.hour["transit_mwh"], [(r["file"], r["row"], r["value_mw"], r["used"]) for r in found.readings]

    assert used("provisional-2025-01-v1", border="FR") == (
        200,
        [("Import_CH.csv", 3, 198, False), ("flows.csv", 2, 200, True)],
    )
    assert used("final-2025", border="FR-CH") == (
        0,
        [("Import_CH.csv", 3, 198, False), ("correction.csv", 3, -50, True)],
    )
    assert {file for file, *_ in used("final-2025")[1]} == {"Import_CH.csv", "correction.csv", "flows.csv", "load.csv"}
    assert "correction.csv" in itc("explain", "final-2025", "FR", "--border", "CH", workspace=original).out
    assert "is not among" in refusal(original.explain, "final-2025", "CH", hour="2024-12-31 23")
    assert "has no border" in refusal(original.explain, "final-2025", "FR", border="IT")


def test_explain_gives_the_hourly_key_and_what_a_correction_replaced(original):
    before, after = (
        original.explain(run, "CH", hour="2025-01-01T01:00Z") for run in ("provisional-2025-01-v1", "final-2025")
    )
    assert (before.hour["hourly_key"], before.replaced) == (Decimal("0.1"), [])  # 200 / (200 + 1,800)
    assert after.hour["hourly_key"] == 0
    assert [(row["file"], row["row"], row["value_mw"]) for row in after.replaced] == [("flows.csv", 2, 200)]


def test_a_rulebook_without_an_hourly_key_shows_none(tmp_path):
    workspace = chain(tmp_path, rulebook="etso2003", schedules="physical", recovery="exact")
    workspace.settle("2025-01")
    hour = workspace.explain("provisional-2025-01", "CH", hour="2025-01-01T01:00Z").hour
    assert (hour["transit_mwh"], hour["hourly_key"]) == (200, None)


def test_diff_gives_the_change_and_its_causes(original):
    difference = original.diff("provisional-2025-01-v1", "provisional-2025-01-v2")
    assert difference.parties[1]["net_eur"] == Decimal("20.00")  # FR's net flow fell by 50 + 150 MWh, at 0.1
    assert {"what": "losses_mwh", "party": "CH", "before": "35,040", "after": "36,000"} in difference.causes
    (changed,) = difference.readings
    assert (changed["series"], changed["readings"], changed["change_mwh"]) == ("flow FR->CH", 2, -300)
    assert "correction.csv" in itc("diff", "provisional-2025-01-v1", "provisional-2025-01", workspace=original).out
    assert "The inputs are the same" in itc("diff", "final-2025", "final-2025", workspace=original).out
