"""An invented Europe, as the files that an administrator would be sent.

Offers `files.write_workspace`. `itc.flows.demo` settles it.
May import `core`, `inputs`, `grid` and `ledger`.
"""
