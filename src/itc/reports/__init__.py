"""Documents for a run. One content, built once, is set as PDF and HTML; the workbook rebuilds it in formulas."""
