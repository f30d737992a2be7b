"""What was billed and paid: notices, receipts, side payments and disputes.

Offers `register.Register`, which replays them from the journal, and the functions that add to it.
May import `core`, `inputs`, `lake` and the postings in `ledger`.
"""
