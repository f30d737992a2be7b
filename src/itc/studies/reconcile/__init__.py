"""Sets a run or an estimate against someone else's table of parties.

Offers `differences.reconcile`, and in `subjects` what can be reconciled.
May import what `studies` may, and `studies.estimate`.
"""
