"""Network models, and the methods that work on them: load flow, with and without transit, and tracing.

Offers `methods`, which is public, and the types of its `results`.
May import `core` and `inputs`.
"""
