-- The columns of a part, for a lake that has none yet.
SELECT '' AS kind, '' AS month, 0::BIGINT AS written, '' AS from_area, '' AS to_area, '' AS line, '' AS level, '' AS source,
       NULL::TIMESTAMPTZ AS start_utc, 0 AS length_s, false AS length_stated, 0::BIGINT AS value_e6,
       '' AS quality, 0 AS version, 0 AS document, 0 AS "row"
WHERE false
