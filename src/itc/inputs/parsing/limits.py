"""Limits on what is read. Each is far above a real archive, and keeps a broken file from filling the memory."""

MIB = 2**20
GIB = 2**30

FILE_BYTES = 4 * GIB
UNPACKED_BYTES = 8 * GIB
ARCHIVE_MEMBERS = 100_000
ARCHIVE_DEPTH = 2
# Measurements shrink about twenty-fold. Past this factor, and this size, an archive is taken for a bomb.
PACKING_FACTOR = 200
PACKING_FLOOR_BYTES = 64 * MIB
PARQUET_FLOOR_BYTES = 256 * MIB
XML_BYTES = 512 * MIB
XML_DEPTH = 32
XML_PERIOD_DAYS = 20 * 366
INTERVAL_DAYS = 370
# Hourly readings that one document may unfold into, from long intervals or held values.
UNFOLDED_READINGS = 50_000_000
POWER_MW = 1_000_000
LINES_PER_BORDER = 100


# A sheet whose rectangle has this many times more cells than are filled, and more than the floor, has a stray cell.
SPARSE_FACTOR = 50
SPARSE_FLOOR_CELLS = 2_000_000
