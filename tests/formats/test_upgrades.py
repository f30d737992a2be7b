"""Records of release 0.2.0 under later rules, readers and formats. All data is invented."""

import json
import re
from dataclasses import replace

import pytest

from bundles import forged, members, packed, with_one_byte_changed
from itc import verify_bundle
from itc.core.digests import json_bytes
from itc.hourly import profiles, sources
from itc.inputs.readers.builder import Builder
from releases import FORMAT_1, assembled, command_of, release_0_2_0, stored_workspace
from support import FLOWS, ROOT, chain, column, edit, itc, refusal, rows_of, stored, supply, write

BUNDLE = FORMAT_1 / "final-2025.zip"
OPEN_MONTH = ROOT / "tests" / "formats" / "made-by-0.2.0" / "open-month.zip"


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """A release in which ec2005 pays double for losses, and every rulebook has two more options."""
    package = assembled(ROOT, tmp_path_factory.mktemp("later"))
    for name, pattern, new in (
        ("core/version.py", r'__version__ = ".*"', '__version__ = "9.0.0"'),
        ("config/rulebooks/ec2005.yaml", r"revision: \d+", "revision: 99"),
        ("sql/ec2005/claims.sql", r"pro_rata\(losses_mwh", "pro_rata(if(rounding = 'up', 2, 0) * weight * losses_mwh"),
        ("config/options.yaml", r"\Z", "rounding: {label: A, choices: [up, none], default: up}\n"),
        ("config/options.yaml", r"\Z", "weight: {label: B, range: [0, 2], default: 1}\n"),
    ):
        text, count = re.subn(pattern, new, (package / name).read_text(encoding="utf-8"))
        assert count == 1
        write(package / name, text)
    return command_of(package)


@pytest.mark.slow
@pytest.mark.xdist_group("later")
def test_old_records_verify_under_a_new_revision_and_new_options(later, tmp_path):
    assert later("audit", "verify", BUNDLE, "--json").json["verdict"] == "MATCH"
    workspace = stored_workspace(tmp_path / "workspace")
    assert later("audit", "rerun", "provisional-2025-01-v2", "-w", workspace.path, "--json").json["matches"]
    result = later("clear", 2025, "-w", workspace.path, "--json").json
    assert (result["posted"], result["cleared_again"]) == (False, [])
    assert "stays under revision 1 of ec2005" in result["notes"][0]
    changed = packed(with_one_byte_changed(members(BUNDLE), "rulebook/sql/exact.sql"), tmp_path / "changed.zip")
    assert later("audit", "verify", changed).out.startswith("MISMATCH")


@pytest.mark.slow
@pytest.mark.xdist_group("later")
def test_a_new_revision_applies_to_a_posted_period_only_when_asked(later, tmp_path):
    workspace = stored_workspace(tmp_path, OPEN_MONTH)
    edit(workspace, "costs.csv", "2025,forecast,CH,35040", "2025,forecast,CH,35140")
    settled = [later("settle", "2025-01", *flags, "-w", tmp_path, "--json").json for flags in ([], ["--upgrade"])]
    # 0.1 × 35,140 MWh × EUR 100 × 744 / 8,760, and twice that
    assert [run["parties"][0]["losses_eur"] for run in settled] == ["29844.93", "59689.86"]
    assert "no revision 99" in refusal(workspace.rerun, "provisional-2025-01")


@pytest.mark.xdist_group("prefect")
def test_run_due_posts_and_issues_nothing_after_an_upgrade(prefect_client, corrected_hours, tmp_path):
    workspace = stored_workspace(tmp_path, OPEN_MONTH)
    before = stored(workspace), {path: path.read_bytes() for path in workspace.documents_path.glob("*-v*/*")}
    result = itc("run", "due", "--today", "2025-02-10", "--json", workspace=workspace).json
    assert (result["runs"], result["documents"]) == ([], [])
    assert "`itc settle 2025-01 --upgrade --dry-run`" in result["notes"][-1]
    assert (stored(workspace), {path: path.read_bytes() for path in workspace.documents_path.glob("*-v*/*")}) == before
    assert not workspace.settle("2025-01").posted
    assert column(workspace.settle("2025-01", upgrade=True), "transit_mwh")["CH"] == 400 * 744


@pytest.fixture
def corrected_reader(monkeypatch):
    """As if the stored release had read every value too low."""
    cut = Builder._cut_at_hours

    def raised(self, points, stated):
        return cut(self, replace(points, values=points.values + 1), stated)

    monkeypatch.setattr(Builder, "_cut_at_hours", raised)


@pytest.fixture
def corrected_hours(monkeypatch):
    """As if the stored release had built every hour at half its energy."""

    def doubled(readings, timeline, hourly=profiles.hourly):
        return hourly(readings.with_values(readings.value_e6 * 2), timeline)

    monkeypatch.setattr(sources, "hourly", doubled)
    monkeypatch.setattr(sources, "_latest", {})


def test_a_corrected_reader_gives_the_third_verdict(corrected_reader):
    result = itc("audit", "verify", BUNDLE)
    assert (result.status, result.out[:9]) == (1, "CORRECTED")
    assert "Release 0.2.0 can confirm" in result.out
    assert (
        "flow CH->IT (itc/own) at 2025-01-01T00:00Z: stored 200 for 60 min (line 3), in the raw file 201" in result.out
    )
    assert re.search(r"CH +losses_eur +[\d,.]+ +[\d,.]+", result.out)


def test_corrected_hourly_series_give_it_too_in_a_workspace(corrected_hours, tmp_path):
    verdict = stored_workspace(tmp_path, OPEN_MONTH).rerun("provisional-2025-01")
    assert (verdict.verdict, verdict.matches, verdict.confirm_with) == ("CORRECTED", False, "0.2.0")
    assert "CH MWh to IT: issued 148,800, now 297,600." in verdict.differences


def test_a_run_of_this_release_is_never_corrected(tmp_path, request):
    workspace = chain(tmp_path)
    workspace.settle("2025-01")
    request.getfixturevalue("corrected_reader")
    assert workspace.rerun("provisional-2025-01").verdict == "MISMATCH"


@pytest.mark.parametrize("fault", ["corrected_reader", "corrected_hours"])
@pytest.mark.parametrize(
    ("member", "old", "new"),
    [
        ("lake/raw/", b"2025,actual,CH,35040", b"2025,actual,CH,35041"),
        ("lake/runs/", b'"perimeter_eur":"0.00"', b'"perimeter_eur":"0.01"'),
        ("lake/runs/final-2025-v1/run.json", b'"transit_key":"0.', b'"transit_key":"0.9'),
        ("lake/runs/final-2025-v1/run.json", b'"carried_out_eur":"0.00"', b'"carried_out_eur":"1.00"'),
        ("rulebook/", b"0.15", b"0.25"),
    ],
)
def test_a_correction_hides_no_forgery(request, tmp_path, fault, member, old, new):
    request.getfixturevalue(fault)
    contents = members(BUNDLE)
    changed = {name: data.replace(old, new) if name.startswith(member) else data for name, data in contents.items()}
    assert changed != contents
    assert verify_bundle(packed(forged(changed), tmp_path / "a.zip")).verdict == "MISMATCH"


def test_any_changed_byte_of_an_old_bundle_is_a_mismatch(tmp_path):
    contents = members(BUNDLE)
    for name in contents:
        assert verify_bundle(packed(with_one_byte_changed(contents, name), tmp_path / "a.zip")).verdict == "MISMATCH"
    changed = {name: data.replace(b"FR,CH,200", b"FR,CH,201") for name, data in contents.items()}
    verdict = verify_bundle(packed(forged(changed, rename_raw=False), tmp_path / "a.zip"))
    assert (verdict.verdict, "named by its hash" in verdict.differences[0]) == ("MISMATCH", True)


@pytest.mark.slow
def test_reading_leaves_format_1_alone_and_release_0_2_0_refuses_what_it_could_misread(tmp_path):
    earlier, workspace = release_0_2_0(tmp_path / "release"), stored_workspace(tmp_path / "workspace")
    workspace.export_bundle("provisional-2025-01-v2", tmp_path / "old-run.zip")
    assert workspace.check().sound and not workspace.clear(2025).posted
    assert earlier("runs", "-w", workspace.path).status == 0
    assert earlier("audit", "verify", tmp_path / "old-run.zip", "--json").json["matches"]
    supply(workspace, FLOWS + rows_of("FR,CH", [7]), restate=True)
    workspace.export_bundle(workspace.clear(2025).run.run, tmp_path / "new-run.zip")
    for words in (["runs", "-w", workspace.path], ["audit", "verify", tmp_path / "new-run.zip"]):
        assert "Upgrade itc" in earlier(*words).err
    assert verify_bundle(tmp_path / "new-run.zip").matches


@pytest.mark.parametrize("change", [{"format": 99}, {"records": [{"type": "from the future"}]}])
def test_an_entry_of_a_later_release_is_never_passed_over(tmp_path, change):
    workspace = stored_workspace(tmp_path)
    last = workspace.lake_path / "journal" / "00000010.json"
    later = json.loads(last.read_bytes()) | {"entry": 11, "previous": workspace.lake().journal.head} | change
    write(last.with_stem("00000011"), json_bytes(later))
    assert "upgrade itc" in refusal(workspace.runs).lower()
