"""Pages as plain data, and their setting as HTML, as PDF or as a workbook.

Offers the blocks in `content`, `output.as_html` and `output.as_pdf`, the writer `workbook.Workbook`, and the wording
of numbers and dates. No other package drives Jinja, Typst or XlsxWriter.
Imports only `core`.
"""
