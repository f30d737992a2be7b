"""Formats that look useful but would corrupt a settlement, so they are refused by name."""

from itc.core.errors import Refusal
from itc.inputs.parsing.document import Document


def refuse_by_name(document: Document) -> None:
    """Refuse a document whose headings show one of these formats, and say why it cannot be used."""
    if document.find_header(lambda row: {"bus", "country"} <= set(row.keys) or {"branch", "from"} <= set(row.keys)):
        raise Refusal(f"{document.name}: this is part of a network model. Use `itc grid ingest FOLDER --period YEAR`.")
    if document.find_header(lambda row: "ech_physiques" in row.keys):
        raise Refusal(
            f"{document.name}: this is RTE's eCO2mix. Its figures by border are commercial schedules, with Germany and "
            "Belgium merged, so they cannot stand for flows. Take France's borders from ENTSO-E."
        )
    if document.find_header(lambda row: {"measuretime", "fromareacode"} <= set(row.keys)):
        raise Refusal(f"{document.name}: these are ENTSO-E's monthly statistics of flows. Transit needs hourly values.")
