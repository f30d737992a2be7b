"""Makes a run: brings the config, the hourly series and the ledger together, and posts the result.

Offers `pipeline`, which has the steps of every run. Start reading there. `timetable` says which run is due when.
May import every package from `core` to `ingest` and `validation`.
"""
