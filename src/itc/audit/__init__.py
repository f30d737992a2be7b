"""Checks what was posted: bundles, reruns, explanations, and the soundness of a lake. It never posts.

Offers `export`, `verify`, `rerun`, `explain`, `alternatives` and `soundness`.
May import every package up to `settlement`.
"""
