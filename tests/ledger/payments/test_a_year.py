"""From a run to its payment. All data is invented."""

import io
import socketserver
import threading
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from paying import items, on, pay
from stdnum import iso11649

from itc import verify_bundle
from itc.settlement.timetable.alerts import send_alerts
from support import FLOWS, chain, edit, itc, refusal, rows_of, settings, supply, write


@pytest.mark.slow
def test_a_year_with_a_late_payer_a_part_payment_a_void_and_a_dispute(january, tmp_path):
    first = items(january)
    french, italian, swiss = (first[ends]["reference"] for ends in (("FR", "FUND"), ("IT", "FUND"), ("FUND", "CH")))
    assert all(map(iso11649.is_valid, (french, italian, swiss)))
    assert (first["FR", "FUND"]["pay_by"], first["FR", "FUND"]["iban"]) == (
        date(2025, 7, 31),
        "DE89 3704 0044 0532 0130 00",
    )

    # FR pays 10 days late: 14,880 × 7.3 % × 10 / 365. IT still owes 4,880 after 32 days.
    pay(january, ("2025-08-10", french, 14880), ("2025-07-01", italian, 10000), ("2025-07-30", swiss, -29760))
    got = {ends[0]: (row["state"], row["open_eur"], str(row["interest_eur"])) for ends, row in items(january).items()}
    assert got == {"FR": ("paid late", 0, "29.76"), "IT": ("overdue", 4880, "31.23"), "FUND": ("paid", 0, "0.00")}
    assert january.payments.list().fund_received_eur == -4880

    # February is 13,440 each. Only FR has paid when it is voided, so only FR is credited.
    january.settle("2025-02")
    pay(january, ("2025-09-01", items(january, "provisional-2025-02-v1")["FR", "FUND"]["reference"], 13440))
    january.void("provisional-2025-02", "Posted too early")
    credit = items(january, "void-provisional-2025-02-v1")
    assert {ends: (row["amount_eur"], str(row["pay_by"])) for ends, row in credit.items()} == {
        ("FUND", "FR"): (13440, "2025-10-01")
    }
    assert len(january.payments.list().cancelled) == 2

    # The year is 175,200 each, of which January was billed. IT disputes 5,000, and CH agrees to pay it 2,000.
    later = on(january, "2026-01-20")
    later.clear(2025)
    later.report("final-2025", party="all")
    later.disputes.open("final-2025", "it", "5000", date(2026, 3, 1), "<b>Load</b> is wrong")
    later.payments.side("final-2025", "CH", "IT", "2000", "Load corrected")
    later.disputes.close("d1", "settled", "By a side payment")
    accounts = {
        row["party"]: [row[f"{n}_eur"] for n in ("due", "billed", "paid", "open", "waiting")]
        for row in later.payments.accounts()
    }
    assert accounts == {
        "CH": [348_400, 348_400, 29_760, 318_640, 0],
        "FR": [-175_200, -175_200, -28_320, -146_880, 0],
        "IT": [-173_200, -173_200, -10_000, -163_200, 0],
    }
    page = (later.documents_path / "final-2025-v1" / "parties" / "IT" / "final-2025-v1-IT.html").read_text()
    assert all(
        text in page for text in ("&lt;b&gt;Load", "Settled on 2026-01-20", "You receive EUR 2,000.00", "Fund office")
    )
    later.export_bundle("final-2025", tmp_path / "b.zip")
    assert {"ledger/disputes.csv", "ledger/side-payments.csv"} <= set(zipfile.ZipFile(tmp_path / "b.zip").namelist())
    assert (verify_bundle(tmp_path / "b.zip").matches, later.check().faults) == (True, [])
    edit(later, "costs.csv", "2025,actual,CH,35040", "2025,actual,CH,35041")
    assert "it is paid twice" in on(later, "2026-09-01").clear(2025).notes[-1]
    assert items(later, "final-2025-v2")["FR", "FUND"]["pay_by"] == date(2026, 10, 1)


def test_receipts_count_once_are_never_lost_and_can_be_taken_back(january):
    french, italian = (items(january)[payer, "FUND"]["reference"] for payer in ("FR", "IT"))
    rows = [("2025-03-01", french, 15000), ("2025-03-01", french, 15000), ("2025-03-02", "Invoice January", 14880)]
    done = pay(january, *rows)
    assert (done.recorded, done.already_there, pay(january, *rows, name="again.csv").recorded) == (2, 1, 0)
    assert (items(january)["FR", "FUND"]["open_eur"], "120.00 too much" in done.notes[-1]) == (-120, True)
    january.payments.assign(january.payments.list().unknown[0]["id"], italian.lower(), "It is IT's")
    assert (items(january)["IT", "FUND"]["state"], january.payments.list().unknown) == ("paid", [])
    assert itc("payments", "withdraw", "bank.csv", "--reason", "Wrong file", workspace=january).status == 0
    assert (pay(january, *rows).recorded, items(january)["FR", "FUND"]["paid_eur"]) == (0, 0)
    assert "a refund" in refusal(pay, january, ("2025-03-01", french, -5))
    assert "euros and cents" in refusal(pay, january, ("2025-03-01", french, "1.2345"))
    assert pay(january, *rows, again=True).recorded == 2


def test_statements_as_banks_save_them(january):
    french, italian = (iso11649.format(items(january)[payer, "FUND"]["reference"]) for payer in ("FR", "IT"))
    text = (
        f"Konto;DE89\n\nBuchungstag;Verwendungszweck;Betrag;Währung\n03.03.2025;ITC Jan. {french} "
        "merci;14.880,00;EUR\nSaldo;;14.880,00;\n"
    )
    january.payments.record(write(january.path / "a.csv", text.encode("cp1252")))
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Transaction ID", "Value date", "Description", "Debit", "Credit"])
    for number in (1, 2):
        book.active.append([number, datetime(2025, 3, 4), italian, None, 7440.0])
    book.save(file)
    january.payments.record(write(january.path / "b.xlsx", file.getvalue()))
    assert [items(january)[payer, "FUND"]["state"] for payer in ("FR", "IT")] == ["paid", "paid"]
    assert "in 'CHF'" in refusal(january.payments.record, write(january.path / "c.csv", text.replace("EUR", "CHF")))


def test_between_parties_small_amounts_wait_and_months_are_netted(tmp_path):
    workspace = chain(tmp_path)
    settings(workspace, extra="payments: {route: between_parties, minimum_eur: 100}\n")
    workspace.settle_months("2025-01..2025-02")
    assert {ends: row["amount_eur"] for ends, row in items(workspace).items()} == {
        ("FR", "CH"): 28_320,
        ("IT", "CH"): 28_320,
    }
    assert workspace.report("provisional-2025-01")[-1].read_text() == "payer,CH\nFR,28320.00\nIT,28320.00\n"
    supply(workspace, FLOWS + rows_of("FR,CH", [150]), restate=True)
    workspace.settle("2025-01")
    assert (items(workspace, "provisional-2025-01-v2"), len(workspace.payments.list().waiting)) == ({}, 3)
    workspace.void("provisional-2025-02", "A slip")
    billed = sum(row["amount_eur"] for row in items(workspace).values())
    assert (billed, workspace.payments.list().waiting) == (
        workspace.run("provisional-2025-01").parties[0]["net_eur"],
        [],
    )


def test_a_wrong_account_is_refused_and_an_outdated_one_is_replaced(january):
    edit(january, "accounts.csv", "DE89370400440532013000", "DE89370400440532013001")
    assert "line 2: iban" in refusal(january.settle, "2025-02")
    edit(january, "accounts.csv", "DE89370400440532013001", "AT611904300234573201")
    old = items(january)["FR", "FUND"]
    pay(january, ("2025-03-01", old["reference"], 880))
    (new,) = january.payments.cancel(old["reference"], reason="New account")
    assert (new["amount_eur"], new["iban"][:4], new["run"], old["iban"][:4]) == (
        14_000,
        "AT61",
        "provisional-2025-01-v1",
        "DE89",
    )


def test_a_partys_documents_hold_its_hours_and_nobody_elses_costs(tmp_path):
    from pypdf import PdfReader

    workspace = chain(tmp_path)
    edit(workspace, "costs.csv", "forecast,FR,35040,100", "forecast,FR,47113,88.5")
    workspace.settle("2025-01")
    pdf, page, book = workspace.report("provisional-2025-01", tmp_path / "out", "ch")
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(book)}
    pages = [each.extract_text() for each in PdfReader(pdf).pages]
    assert not any(secret in f"{page.read_text()}{sheets}{pages}" for secret in ("47113", "47,113", "88.5"))
    assert (len(pages) <= 3, len(sheets["Hours"])) == (True, 745)
    assert sheets["Hours"][-1][:6] == (datetime(2025, 1, 31, 23), 0, 200, 200, 0, 1800)
    assert "no party of" in refusal(workspace.report, "provisional-2025-01", party="XX")


def test_a_clearings_first_page_tells_the_year_from_the_remainder(january):
    january.clear(2025)
    text = january.report("final-2025")[1].read_text()
    assert "For the whole of 2025, of 3 parties, 2 pay EUR 350,400.00 and 1 receives EUR 350,400.00." in text
    assert "What remains now: 2 pay EUR 320,640.00" in text


def test_alerts_go_once_without_amounts_and_are_tried_again(january, webhook, monkeypatch):
    monkeypatch.setenv("ITC_ALERT_URLS", webhook.url)
    found = [matter for matter in january.attention(thorough=False) if matter.kind == "overdue"]
    webhook.status = 500
    assert "failed" in send_alerts(january.path, found, False)[0]
    webhook.status = 200
    assert [send_alerts(january.path, found, False) for _ in range(2)] == [[], []]
    assert (len(webhook.bodies), "FR's payment" in webhook.bodies[1], "14,880" in webhook.bodies[1]) == (2, True, False)
    send_alerts(january.path, [], True)
    send_alerts(january.path, found, True)
    assert "EUR 14,880.00 is open" in webhook.bodies[2]
    near = on(january, "2025-07-28").attention(thorough=False)
    assert sum(matter.kind == "deadline" for matter in near) == 3


@pytest.mark.slow
def test_an_alert_goes_by_mail(january, monkeypatch):
    lines = []

    class Mail(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 ready\r\n")
            in_body = False
            for line in self.rfile:
                lines.append(line)
                in_body = line != b".\r\n" if in_body else line.upper().startswith(b"DATA")
                self.wfile.write(b"354 go\r\n" if line.upper() == b"DATA\r\n" else b"" if in_body else b"250 ok\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Mail) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        address = (
            f"mailto://127.0.0.1:{server.server_address[1]}?from=itc@example.org&to=desk@example.org&mode=insecure"
        )
        monkeypatch.setenv("ITC_ALERT_URLS", address)
        assert itc("attention", "--test-alert", workspace=on(january, "2020-01-01")).status == 0
    assert b"desk@example.org" in b"".join(lines)
