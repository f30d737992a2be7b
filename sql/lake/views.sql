-- The views that `itc query` offers.

CREATE VIEW files AS
SELECT number AS document, name AS file, format, version, sha256
FROM (SELECT unnest(from_json(getvariable('documents'),
    '[{"number": "INTEGER", "name": "VARCHAR", "format": "VARCHAR", "version": "INTEGER", "sha256": "VARCHAR"}]'),
    recursive := true));

-- Every reading ever ingested. replaced_in is the version that restated or withdrew it.
-- One that stands again after a withdrawal has a further row.
CREATE VIEW reading_history AS
SELECT a.kind, a.month AS month_utc, a.from_area, a.to_area, a.line, a.level, a.source, a.start_utc,
       a.start_utc + to_seconds(a.length_s) AS end_utc, a.length_s,
       a.value_e6::DECIMAL(18, 0) * 0.000001 AS value,
       a.quality, a.version, w.version AS replaced_in, f.file, a."row"
FROM stored.added_parts a
LEFT JOIN (
    SELECT w.*, lag(written, 1, 0) OVER (
        PARTITION BY kind, from_area, to_area, line, level, source, start_utc, length_s, document ORDER BY written
    ) AS withdrawn_before
    FROM stored.withdrawn_parts w
) w    ON (w.kind, w.from_area, w.to_area, w.line, w.level, w.source) = (a.kind, a.from_area, a.to_area, a.line, a.level, a.source)
      AND w.start_utc = a.start_utc AND w.length_s = a.length_s AND w.document = a.document
      AND a.written BETWEEN w.withdrawn_before AND w.written
LEFT JOIN files f ON f.document = a.document;

-- The readings that stand, as their sources gave them. A border can appear once for each source and level.
CREATE VIEW readings AS
SELECT * EXCLUDE (replaced_in) FROM reading_history WHERE replaced_in IS NULL;

CREATE VIEW flows AS
SELECT * EXCLUDE (kind) RENAME (value AS flow_mw) FROM readings WHERE kind = 'flow';

CREATE VIEW schedules AS
SELECT * EXCLUDE (kind) RENAME (value AS scheduled_mw) FROM readings WHERE kind = 'schedule';

CREATE VIEW loads AS
SELECT * EXCLUDE (kind, to_area, line) RENAME (from_area AS area, value AS load_mw) FROM readings WHERE kind = 'load';

CREATE VIEW generation AS
SELECT * EXCLUDE (kind, to_area) RENAME (from_area AS area, line AS production_type, value AS generation_mw)
FROM readings WHERE kind = 'generation';

CREATE VIEW runs AS
SELECT unnest(from_json(getvariable('runs'),
    '[{"run": "VARCHAR", "kind": "VARCHAR", "period": "VARCHAR", "version": "INTEGER", "rulebook": "VARCHAR",
       "latest": "BOOLEAN", "paid_eur": "DECIMAL(18, 2)", "received_eur": "DECIMAL(18, 2)",
       "recorded_at": "TIMESTAMPTZ", "input_sha256": "VARCHAR", "voided": "BOOLEAN", "reason": "VARCHAR"}]'), recursive := true);

CREATE VIEW postings AS
SELECT unnest(from_json(getvariable('postings'),
    '[{"run": "VARCHAR", "period": "VARCHAR", "party": "VARCHAR", "scheme": "VARCHAR",
       "due_eur": "DECIMAL(18, 2)", "carried_out_eur": "DECIMAL(18, 2)"}]'), recursive := true);
