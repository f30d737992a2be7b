"""Notices, side payments and disputes in a document."""

from itc.core.pages.content import Block, bullets, facts, heading, paragraph, table
from itc.core.pages.wording import fixed, long_date
from itc.inputs.config.accounts import FUND
from itc.ledger.payments.rows import NoticeRow
from itc.reports.dossier import Dossier


def spaced(reference: str) -> str:
    """As ISO 11649 prints it."""
    return " ".join(reference[n : n + 4] for n in range(0, len(reference), 4))


def notices_of(dossier: Dossier, party: str | None) -> list[NoticeRow]:
    return [row for row in dossier.notices if party in (None, row["payer"], row["payee"])]


def notice_list(dossier: Dossier, party: str | None = None) -> list[Block | None]:
    """By payer and payee. A note that all of them share stands once."""
    rows = sorted(notices_of(dossier, party), key=lambda row: (row["issued_on"], row["payer"], row["payee"]))
    shared = rows[0]["note"] if len({row["note"] for row in rows}) == 1 else ""
    cells = (
        [
            row["payer"],
            row["payee"],
            fixed(row["amount_eur"]),
            str(row["pay_by"]),
            f"{row['reference']} {row['note'] * (not shared)}".strip(),
        ]
        for row in rows
    )
    return [
        paragraph(shared) if shared else None,
        table(["Payer", "Payee", "EUR", "Pay by", "Reference"], cells, "llrnw"),
    ]


def own_notices(dossier: Dossier, party: str) -> list[Block | None]:
    """Each notice in full, as its payer needs it."""
    blocks: list[Block | None] = []
    for row in notices_of(dossier, party):
        other = row["payee"] if row["payer"] == party else row["payer"]
        name = "the fund" if other == FUND else dossier.run.names.get(other, (other,))[0]
        action = (
            f"Pay EUR {fixed(row['amount_eur'])} to"
            if row["payer"] == party
            else f"You receive EUR {fixed(row['amount_eur'])} from"
        )
        known = {
            "Reference": spaced(row["reference"]),
            "Pay by": long_date(row["pay_by"]),
            "Payee's account": ", ".join(filter(None, (row["holder"], row["iban"], row["bic"])))
            or "not on file: ask the issuer",
            "Issued": ", by ".join(filter(None, (row["issued_on"], row["issuer"]))),
            "Contact": row["contact"],
            "Note": row["note"] + " It stands on each of their statements, and is paid once." * (len(row["runs"]) > 1),
        }
        title = (
            f"CANCELLED: {action[0].lower()}{action[1:]} {name}"
            if row["reference"] in dossier.cancelled
            else f"{action} {name}"
        )
        blocks += [heading(title), facts({label: text for label, text in known.items() if text})]
    if not blocks and not dossier.void and any(a.due_eur for a in dossier.run.accounts if a.party == party):
        blocks.append(
            paragraph(
                "No notice asks for this amount by itself. If it is small or was netted away, it waits for the next "
                "notice."
            )
        )
    return blocks


def dispute_list(dossier: Dossier, party: str | None = None) -> Block | None:
    return bullets(
        f"Dispute {row['id']}: {row['party']} disputes EUR {fixed(row['amount_eur'])} ({row['reason']}). "
        + (
            f"{row['outcome'].value.title()} on {row['closed_on']}: {row['outcome_reason']}"
            if row["outcome"]
            else f"It is open, with the deadline {row['deadline']}."
        )
        for row in dossier.disputes
        if party in (None, row["party"])
    )
