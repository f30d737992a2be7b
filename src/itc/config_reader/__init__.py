"""Reads and checks a workspace's `config/`, and the rulebooks. The shipped files themselves are in `itc.config`."""
