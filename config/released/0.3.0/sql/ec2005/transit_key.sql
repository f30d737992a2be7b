-- Clause 2.2: the mean over a member's hours of T / (T + max(L, G)). An hour with no transit counts as 0.
-- Where generation is not supplied, G = L + X − M.
CREATE VIEW hourly_keys AS
WITH hosted AS (
    SELECT party_id, hour, transit_wh,
           transit_wh + greatest(load_wh, if(has_generation, generation_wh, load_wh + export_wh - import_wh))
               AS carried_wh
    FROM party_hours JOIN balances USING (party_id, hour)
    WHERE transit_wh > 0
)
SELECT party_id, hour, share_in_units(transit_wh, carried_wh) AS units FROM hosted;

CREATE TABLE transit_keys AS
WITH summed AS (SELECT party_id, sum(units) AS units FROM hourly_keys GROUP BY ALL)
SELECT party,
       from_units(coalesce(units, 0)) AS hourly_key_sum,
       from_units(coalesce(units, 0) // member_hours) AS transit_key
FROM members LEFT JOIN summed ON summed.party_id = members.id;
