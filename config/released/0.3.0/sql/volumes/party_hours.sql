-- Exports X, imports M and transit T = min(X, M) for each member and hour (2.1). Energy is in whole Wh.

-- What a party and one neighbour exchange in an hour, over all their borders. Merchant lines count (2.10).
CREATE TABLE exchanges AS
WITH by_border AS NOT MATERIALIZED (
    SELECT pair, party_id, is_fee, hour, is_only_border,
           if(is_a, a_to_b_wh, b_to_a_wh) AS out_wh,
           if(is_a, b_to_a_wh, a_to_b_wh) AS in_wh
    FROM flows JOIN sides USING (border)
    WHERE hour >= first_hour AND hour < end_hour
),
gross AS (
    -- Most pairs have one border, and need no sum.
    SELECT pair, party_id, is_fee, hour, out_wh, in_wh FROM by_border WHERE is_only_border
    UNION ALL
    SELECT pair, party_id, is_fee, hour, sum(out_wh)::BIGINT, sum(in_wh)::BIGINT
    FROM by_border WHERE NOT is_only_border GROUP BY ALL
)
SELECT pair, party_id, is_fee, hour,
       if(netting = 'none', out_wh, greatest(out_wh - in_wh, 0)) AS export_wh,
       if(netting = 'none', in_wh, greatest(in_wh - out_wh, 0)) AS import_wh
FROM gross, rule;

CREATE TABLE party_hours AS
WITH summed AS (
    SELECT party_id, hour,
           sum(export_wh)::BIGINT AS export_wh,
           sum(import_wh)::BIGINT AS import_wh,
           sum(if(is_fee, export_wh, 0))::BIGINT AS fee_export_wh,
           sum(if(is_fee, import_wh, 0))::BIGINT AS fee_import_wh
    FROM exchanges
    GROUP BY ALL
)
SELECT *,
       least(export_wh, import_wh) AS transit_wh,
       (export_wh - fee_export_wh) - (import_wh - fee_import_wh) AS net_export_wh,  -- fee borders left out
       fee_export_wh - fee_import_wh AS fee_net_export_wh
FROM summed;
