-- For `itc explain --hour`: one party's hour, as the steps before have worked it out.
-- A rulebook without an hourly key has no view of that name.
CREATE VIEW IF NOT EXISTS hourly_keys AS SELECT party_id, hour, NULL::BIGINT AS units FROM asked;

CREATE TABLE hour_totals AS
SELECT mwh(export_wh) AS export_mwh, mwh(import_wh) AS import_mwh, mwh(transit_wh) AS transit_mwh,
       mwh(net_export_wh) AS net_export_mwh, mwh(load_wh) AS load_mwh,
       mwh(if(has_generation, generation_wh, load_wh + export_wh - import_wh)) AS generation_mwh,
       NOT has_generation AS generation_estimated,
       if(hourly_keys.hour IS NULL, 0, from_units(units)) AS hourly_key
FROM asked
JOIN balances USING (party_id, hour)
LEFT JOIN party_hours USING (party_id, hour)
LEFT JOIN hourly_keys USING (party_id, hour);

CREATE TABLE hour_borders AS
SELECT neighbour, if(is_a, area_a, area_b) AS area, if(is_a, area_b, area_a) AS far_area, is_fee, estimated,
       mwh(if(is_a, a_to_b_wh, b_to_a_wh)) AS out_mwh, mwh(if(is_a, b_to_a_wh, a_to_b_wh)) AS in_mwh
FROM asked JOIN sides USING (party_id) JOIN flows USING (border, hour) JOIN borders USING (border)
WHERE hour >= first_hour AND hour < end_hour;
