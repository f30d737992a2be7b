-- Scheduled exchange. Schedules count gross, as declared. With `schedules: physical`, the netted physical flows
-- stand in for them.
CREATE TABLE scheduled AS
WITH declared AS (
    SELECT party_id, is_fee, if(is_a, a_to_b_wh, b_to_a_wh) AS export_wh, if(is_a, b_to_a_wh, a_to_b_wh) AS import_wh
    FROM schedules JOIN sides USING (border)
    WHERE hour >= first_hour AND hour < end_hour
    UNION ALL
    SELECT party_id, is_fee, greatest(export_wh - import_wh, 0), greatest(import_wh - export_wh, 0)
    FROM exchanges, rule
    WHERE rule.schedules = 'physical'
)
SELECT party,
       mwh(coalesce(sum(export_wh), 0)) AS scheduled_export_mwh,
       mwh(coalesce(sum(export_wh) FILTER (is_fee), 0)) AS scheduled_fee_export_mwh,
       mwh(coalesce(sum(import_wh) FILTER (is_fee), 0)) AS scheduled_fee_import_mwh
FROM members LEFT JOIN declared ON declared.party_id = members.id
GROUP BY party;
