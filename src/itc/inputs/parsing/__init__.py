"""Turns bytes into documents, tables, numbers and times.

Offers `containers.unpack`, which opens any file, `table.Table` for the rows of a document in it, and `cells` for
the number or the day in a cell. `long_table`, `records` and `party_tables` build on those.
May import `core`.
"""
