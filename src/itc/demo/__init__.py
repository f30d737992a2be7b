"""A synthetic Europe: real countries and borders, and invented everything else."""
