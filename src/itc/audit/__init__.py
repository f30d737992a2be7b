"""Making a run again, and showing where its amounts come from. Nothing here posts."""
