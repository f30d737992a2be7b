"""Notices, side payments and disputes in a document."""

from itc.core.pages.content import Block, bullets, facts, heading, paragraph, table
from itc.core.pages.wording import fixed, long_date
from itc.inputs.config.accounts import FUND
from itc.ledger.payments.rows import NoticeRow
from itc.reports.dossier import Dossier


def spaced(reference: str) -> str:
    """Write a payment reference in groups of four characters, as ISO 11649 prints it."""
    return " ".join(reference[start : start + 4] for start in range(0, len(reference), 4))


def notices_of(dossier: Dossier, party: str | None) -> list[NoticeRow]:
    """List the notices in which a party pays or is paid, or all of them if `party` is None."""
    return [row for row in dossier.notices if party in (None, row["payer"], row["payee"])]


def notice_list(dossier: Dossier, party: str | None = None) -> list[Block | None]:
    """Set the notices as a table, by day of issue, payer and payee. A note that all of them share stands once."""
    notices = sorted(notices_of(dossier, party), key=lambda row: (row["issued_on"], row["payer"], row["payee"]))
    notes = {notice["note"] for notice in notices}
    shared_note = notices[0]["note"] if len(notes) == 1 else ""
    rows = []
    for notice in notices:
        own_note = "" if shared_note else notice["note"]
        reference = f"{notice['reference']} {own_note}".strip()
        rows.append([notice["payer"], notice["payee"], fixed(notice["amount_eur"]), str(notice["pay_by"]), reference])
    return [
        paragraph(shared_note) if shared_note else None,
        table(["Payer", "Payee", "EUR", "Pay by", "Reference"], rows, "llrnw"),
    ]


def own_notices(dossier: Dossier, party: str) -> list[Block | None]:
    """Set each of a party's notices in full, as its payer needs it. If an amount is due without one, say why."""
    blocks: list[Block | None] = []
    for notice in notices_of(dossier, party):
        blocks.append(heading(_notice_title(dossier, notice, party)))
        blocks.append(_notice_facts(notice))
    is_due = any(account.due_eur for account in dossier.run.accounts if account.party == party)
    if is_due and not blocks and not dossier.void:
        blocks.append(
            paragraph(
                "No notice asks for this amount by itself. If it is small or was netted away, it waits for the next "
                "notice."
            )
        )
    return blocks


def _notice_title(dossier: Dossier, notice: NoticeRow, party: str) -> str:
    """Say what a notice asks the party to pay, or lets it receive."""
    if notice["payer"] == party:
        title = f"Pay EUR {fixed(notice['amount_eur'])} to {_name_of(dossier, notice['payee'])}"
    else:
        title = f"You receive EUR {fixed(notice['amount_eur'])} from {_name_of(dossier, notice['payer'])}"
    if notice["reference"] in dossier.cancelled:
        return f"CANCELLED: {title[0].lower()}{title[1:]}"
    return title


def _name_of(dossier: Dossier, code: str) -> str:
    """Name a payer or a payee. One that is not in this run goes by its code."""
    if code == FUND:
        return "the fund"
    if code not in dossier.run.names:
        return code
    name, _ = dossier.run.names[code]
    return name


def _notice_facts(notice: NoticeRow) -> Block:
    """List what is needed to pay a notice, without the entries that are empty."""
    bank_account = ", ".join(filter(None, (notice["holder"], notice["iban"], notice["bic"])))
    note = notice["note"]
    if len(notice["runs"]) > 1:
        note += " It stands on each of their statements, and is paid once."
    known = {
        "Reference": spaced(notice["reference"]),
        "Pay by": long_date(notice["pay_by"]),
        "Payee's account": bank_account or "not on file: ask the issuer",
        "Issued": ", by ".join(filter(None, (notice["issued_on"], notice["issuer"]))),
        "Contact": notice["contact"],
        "Note": note,
    }
    return facts({label: text for label, text in known.items() if text})


def dispute_list(dossier: Dossier, party: str | None = None) -> Block | None:
    """List a party's disputes about the run, or everyone's, each with its outcome or its deadline."""
    texts = []
    for row in dossier.disputes:
        if party not in (None, row["party"]):
            continue
        text = f"Dispute {row['id']}: {row['party']} disputes EUR {fixed(row['amount_eur'])} ({row['reason']}). "
        if row["outcome"]:
            text += f"{row['outcome'].value.title()} on {row['closed_on']}: {row['outcome_reason']}"
        else:
            text += f"It is open, with the deadline {row['deadline']}."
        texts.append(text)
    return bullets(texts)
