"""A workspace's `config/`, and the rulebooks that it can name."""
