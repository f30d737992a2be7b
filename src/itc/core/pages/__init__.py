"""Pages as plain data, and their setting as HTML, as PDF or as a workbook.

Offers the blocks in `content`, the output in `output`, and the wording of numbers and dates.
Imports only `core`.
"""
