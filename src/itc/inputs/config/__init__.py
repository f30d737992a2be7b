"""Reads and checks a workspace's `config/`, and the rulebooks that ship in `itc.config`.

Offers `folder.load_config`, the settings and options, the rows of each table, and who is a member when.
May import `core` and `inputs.parsing`.
"""
