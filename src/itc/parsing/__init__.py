"""Text, tables, numbers and times as people save them. Measurements and config tables share this layer."""
