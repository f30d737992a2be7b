"""Files come in, correct others, and are taken back: each with its effect on what counts."""
