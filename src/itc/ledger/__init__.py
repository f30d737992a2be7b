"""What was posted: runs, their postings and approvals, and in `payments` the notices and receipts.

Offers `Ledger` (all postings in order), `Run` (one result), and the rules for which run may follow which.
May import `core`, `inputs`, `lake` and `rules`.
"""
