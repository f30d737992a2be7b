import json
import zipfile

import pytest
from cryptography.hazmat.primitives import serialization as keys
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from bundles import forged, members, packed, with_one_byte_changed
from itc import verify_bundle, what_if_bundle
from itc.core.digests import json_bytes
from support import itc, refusal, write

pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture
def contents(original):
    return members(original.path / "early.zip")


def key_pair(folder, name):
    key = Ed25519PrivateKey.generate()
    private = key.private_bytes(keys.Encoding.PEM, keys.PrivateFormat.PKCS8, keys.NoEncryption())
    public = key.public_key().public_bytes(keys.Encoding.OpenSSH, keys.PublicFormat.OpenSSH)
    return write(folder / name, private), write(folder / f"{name}.pub", public)


@pytest.mark.parametrize(
    "run", ["forecast-2025-v1", "provisional-2025-01-v1", "provisional-2025-01-v2", "final-2025-v1"]
)
def test_every_run_verifies_in_an_empty_folder(original, tmp_path, monkeypatch, run):
    original.export_bundle(run, tmp_path / "bundle.zip")
    monkeypatch.chdir(tmp_path)
    result = itc("audit", "verify", "bundle.zip", "--json").json
    assert (result["matches"], result["run"], result["amounts_compared"]) == (True, run, 27)
    assert [path.name for path in tmp_path.iterdir()] == ["bundle.zip"]


def test_the_same_run_gives_the_same_bytes_whatever_came_later(original, tmp_path, contents):
    original.export_bundle("final-2025", tmp_path / "late.zip")
    assert (tmp_path / "late.zip").read_bytes() == (original.path / "early.zip").read_bytes()
    assert not any(b"later.csv" in data for data in contents.values())
    assert {"config/costs.csv", "rulebook/ec2005.yaml", "ledger/opening.json", "ledger/postings.csv"} <= contents.keys()
    assert "duckdb" in json.loads(contents["about.json"])["libraries"]


def test_another_file_is_not_overwritten(original, tmp_path):
    assert "not overwritten" in refusal(original.export_bundle, "final-2025", write(tmp_path / "costs.csv", "mine"))


def test_one_changed_byte_in_any_member_is_caught(original, tmp_path):
    original.export_bundle("final-2025", tmp_path / "signed.zip", key_pair(tmp_path, "key")[0])
    signed = members(tmp_path / "signed.zip")
    for name in signed:
        result = itc("audit", "verify", packed(with_one_byte_changed(signed, name), tmp_path / "changed.zip"))
        assert result.status == 1, name
        assert name in result.out + result.err


def test_any_changed_byte_of_an_unsigned_manifest_is_caught(contents, tmp_path):
    manifest = contents["manifest.json"]
    for index in [*range(60), *range(len(manifest) - 40, len(manifest))]:
        changed = manifest[:index] + bytes([manifest[index] ^ 1]) + manifest[index + 1 :]
        assert itc("audit", "verify", packed(contents | {"manifest.json": changed}, tmp_path / "a.zip")).status == 1


def test_added_and_removed_members_are_caught(contents, tmp_path):
    assert verify_bundle(packed(contents | {"x.sql": b""}, tmp_path / "a.zip")).differences == [
        "x.sql is not in the manifest."
    ]
    del contents["config/costs.csv"]
    assert verify_bundle(packed(contents, tmp_path / "a.zip")).differences == ["config/costs.csv is missing."]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        (
            "lake/raw/",
            b"FR,CH,150",
            b"FR,CH,151",
            "flow FR->CH (itc/own) at 2025-01-01T00:00Z: stored 150 for 60 min (line 2), in the raw file 151",
        ),
        ("lake/raw/", b"2025,actual,CH,35040", b"2025,actual,CH,35041", "run.json accounts CH losses_eur: stored"),
        (
            "lake/runs/final-2025-v1/result.json",
            b'"perimeter_eur":"0.00"',
            b'"perimeter_eur":"0.01"',
            "stored 0.01, recomputed 0.00",
        ),
        (
            "lake/runs/final-2025-v1/parties.csv",
            b",175200.00,",
            b",175200.01,",
            "parties.csv IT contribution_eur: stored 175200.01",
        ),
        ("lake/journal/", b'"net_flow":"0.1000"', b'"net_flow":"0.2000"', "contribution_eur: stored"),
        ("config/costs.csv", b"35040", b"35041", "config/costs.csv is not what the journal records"),
        (
            "rulebook/sql/exact.sql",
            b"-- Exact",
            b"COPY (SELECT 1) TO 'executed.csv'; --",
            "is not the text that this release has",
        ),
    ],
)
def test_a_forgery_with_fitting_hashes_is_caught_by_recomputing(
    contents, tmp_path, monkeypatch, member, old, new, message
):
    monkeypatch.chdir(tmp_path)
    changed = {name: data.replace(old, new) if name.startswith(member) else data for name, data in contents.items()}
    assert changed != contents
    verdict = verify_bundle(packed(forged(changed), tmp_path / "a.zip"))
    assert any(message in difference for difference in verdict.differences), verdict.differences
    assert not (tmp_path / "executed.csv").exists()


def test_signatures(original, contents, tmp_path):
    (private, public), (_, stranger) = key_pair(tmp_path, "key"), key_pair(tmp_path, "other")
    original.export_bundle("final-2025", tmp_path / "signed.zip", private)
    verdict = verify_bundle(tmp_path / "signed.zip", public)
    assert verdict.matches and verdict.signed_by
    assert verify_bundle(tmp_path / "signed.zip", stranger).differences == ["The bundle is signed with another key."]
    assert verify_bundle(original.path / "early.zip", public).differences == ["The bundle is not signed."]
    rewritten = forged(members(tmp_path / "signed.zip") | {"README.txt": b"other"})
    assert "does not fit" in verify_bundle(packed(rewritten, tmp_path / "a.zip"), public).differences[0]
    assert "no Ed25519 private key" in refusal(original.export_bundle, "final-2025", tmp_path / "b.zip", public)


@pytest.mark.parametrize("name", ["../escape", "/absolute", "C:\\escape", "lake/../../escape"])
def test_unsafe_names_are_refused(contents, tmp_path, name):
    assert "unsafe" in refusal(verify_bundle, packed(forged(contents | {name: b"x"}), tmp_path / "a.zip"))


def test_broken_oversized_and_newer_bundles_are_refused(original, contents, tmp_path):
    whole = (original.path / "early.zip").read_bytes()
    assert "cannot be opened" in refusal(verify_bundle, write(tmp_path / "cut.zip", whole[: len(whole) // 2]))
    assert "no audit bundle" in refusal(verify_bundle, packed({"a.txt": b""}, tmp_path / "a.zip"))
    with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", bytes(80 * 2**20))
    assert "unpacks to far more" in refusal(verify_bundle, tmp_path / "bomb.zip")
    newer = json_bytes(json.loads(contents["manifest.json"]) | {"format": 99})
    assert "Upgrade itc" in refusal(verify_bundle, packed(contents | {"manifest.json": newer}, tmp_path / "a.zip"))


@pytest.mark.parametrize(
    "about", [b"[]", b"{}", b'{"run": 1, "journal_entries": "x"}', b'{"run": "x", "journal_entries": 99999999999}']
)
def test_nonsense_with_fitting_hashes_gives_no_traceback(contents, tmp_path, about):
    assert itc("audit", "verify", packed(forged(contents | {"about.json": about}), tmp_path / "a.zip")).status == 1


@pytest.mark.slow
def test_other_rules_are_tried_on_a_bundle_as_in_its_workspace(original, tmp_path):
    run, bundle = "provisional-2025-01-v1", tmp_path / "bundle.zip"
    assert refusal(verify_bundle, bundle).endswith("no such file.")
    original.export_bundle(run, bundle)
    assert "recovery" in refusal(what_if_bundle, bundle, "eu838", {"recovery": "roughly"})
    options = {"perimeter_fee_eur_per_mwh": 1, "recovery": "exact"}
    tried = what_if_bundle(bundle, "eu838", options)
    assert tried.parties == original.what_if(run, "eu838", options).parties
    assert str(tried.parties[0]["net_after_eur"]) == "8500590.68"
