-- Clause 2.2: the mean over a member's hours of T / (T + max(L, G)). An hour with no transit counts as 0.
-- Where generation is not supplied, G = L + X − M.
CREATE TABLE transit_keys AS
WITH summed AS (
    SELECT party_id,
           sum(transit_wh::HUGEINT * 1000000000000000000
               // (transit_wh + greatest(load_wh, if(has_generation, generation_wh, load_wh + export_wh - import_wh))))
               AS units
    FROM party_hours JOIN balances USING (party_id, hour)
    WHERE transit_wh > 0
    GROUP BY ALL
)
SELECT party,
       from_units(coalesce(units, 0)) AS hourly_key_sum,
       from_units(coalesce(units, 0) // member_hours) AS transit_key
FROM members LEFT JOIN summed ON summed.party_id = members.id;
