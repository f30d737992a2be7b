"""The data lake: raw files, readings and records. Everything in it is added, never edited."""
