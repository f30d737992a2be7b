"""What programs call. The commands and the flows call nothing else to change a workspace.

Offers `Workspace`, and the functions that need none. `itc` exports them all. Each only delegates.
May import every package up to `studies`.
"""
