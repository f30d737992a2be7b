"""Where network models meet the settlement: their snapshots in the lake, and their results as terms of a run."""
