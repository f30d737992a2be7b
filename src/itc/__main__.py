"""Lets `python -m itc` run the `itc` command."""

from itc.cli import main

main()
