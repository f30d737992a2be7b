"""Questions that post nothing: estimates, other people's figures, tariffs and market designs.

Offers `estimate`, `reconcile`, `tariffs` and `market`. No settlement depends on them.
May import every package up to `reports`.
"""
