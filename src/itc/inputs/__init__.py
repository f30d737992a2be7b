"""Turns what users supply into typed values. It stores nothing.

Offers `parsing` (bytes to tables), `config` (a workspace's settings), `readers` (tables to readings), and the
readers of bank statements and of other people's names for parties.
May import `core`.
"""
