-- Clause 1.6: for transit only, a flow between two parties is reduced by the share of its border's capacity
-- that is not allocated by the market. Parties with no such border keep their plain transit.
CREATE TABLE market_transit AS
WITH shares AS (
    SELECT border, 1 - share AS kept_a_to_b, 1 - coalesce(back_share, share) AS kept_b_to_a,
           first_hour AS since_hour, end_hour AS until_hour
    FROM non_market JOIN borders USING (area_a, area_b)
),
reduced AS (
    SELECT pair, party_id, hour, is_a,
           round(a_to_b_wh * if(neighbour_is_party, coalesce(kept_a_to_b, 1), 1)) AS a_to_b_wh,
           round(b_to_a_wh * if(neighbour_is_party, coalesce(kept_b_to_a, 1), 1)) AS b_to_a_wh
    FROM (FROM sides WHERE party_id IN (SELECT party_id FROM sides JOIN shares USING (border))) AS affected
    JOIN flows ON flows.border = affected.border AND hour >= first_hour AND hour < end_hour
    LEFT JOIN shares ON shares.border = flows.border AND hour >= since_hour AND hour < until_hour
),
gross AS (
    SELECT pair, party_id, hour,
           sum(if(is_a, a_to_b_wh, b_to_a_wh))::BIGINT AS out_wh,
           sum(if(is_a, b_to_a_wh, a_to_b_wh))::BIGINT AS in_wh
    FROM reduced
    GROUP BY ALL
),
hourly AS (
    SELECT party_id, hour,
           least(sum(if(netting = 'none', out_wh, greatest(out_wh - in_wh, 0))),
                 sum(if(netting = 'none', in_wh, greatest(in_wh - out_wh, 0)))) AS transit_wh
    FROM gross, rule
    GROUP BY ALL
)
FROM hourly;

UPDATE party_hours SET transit_wh = corrected.transit_wh
FROM market_transit corrected
WHERE corrected.party_id = party_hours.party_id AND corrected.hour = party_hours.hour;
