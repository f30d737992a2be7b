-- Kind and month come from the end of the path: a folder further up may have = in its name too.
SELECT regexp_extract(filename, 'kind=(\w+).month=[\d-]+.[^/\\]+$', 1) AS kind,
       regexp_extract(filename, 'month=([\d-]+).[^/\\]+$', 1) AS month,
       version::BIGINT * 1000000 + regexp_extract(filename, '-(\d+)\.parquet$', 1)::BIGINT AS written,
       * EXCLUDE (filename)
FROM read_parquet($files, filename = true, hive_partitioning = false)
