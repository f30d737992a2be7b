-- Each member's volumes over the period. A member with no borders has none.
CREATE TABLE volumes AS
WITH exchanged AS (
    SELECT party_id,
           sum(export_wh) AS export_wh,
           sum(import_wh) AS import_wh,
           sum(transit_wh) AS transit_wh,
           sum(fee_export_wh) AS fee_export_wh,
           sum(fee_import_wh) AS fee_import_wh,
           sum(greatest(net_export_wh, 0)) AS net_export_wh,
           sum(abs(net_export_wh)) AS canf_wh,  -- 4.1
           -- The edge adjustment leaves out what only passes between the perimeter and other parties.
           sum(if(net_export_wh > 0,
                  greatest(0, net_export_wh - greatest(-fee_net_export_wh, 0)),
                  greatest(0, -net_export_wh - greatest(fee_net_export_wh, 0)))) AS adjusted_canf_wh
    FROM party_hours
    GROUP BY ALL
),
loaded AS (SELECT party_id, sum(load_wh) AS load_wh FROM balances GROUP BY ALL)
SELECT members.*,
       mwh(coalesce(export_wh, 0)) AS export_mwh,
       mwh(coalesce(import_wh, 0)) AS import_mwh,
       mwh(coalesce(transit_wh, 0)) AS transit_mwh,
       mwh(coalesce(fee_export_wh, 0)) AS fee_export_mwh,
       mwh(coalesce(fee_import_wh, 0)) AS fee_import_mwh,
       mwh(coalesce(net_export_wh, 0)) AS net_export_mwh,
       mwh(coalesce(canf_wh, 0)) AS plain_canf_mwh,
       mwh(coalesce(adjusted_canf_wh, 0)) AS adjusted_canf_mwh,
       mwh(load_wh) AS load_mwh
FROM members
JOIN loaded ON loaded.party_id = members.id
LEFT JOIN exchanged ON exchanged.party_id = members.id;

-- For the documents: transit by month, and each party's borders.
CREATE TABLE by_month AS
WITH calendar AS (SELECT month, unnest(range(first_hour, end_hour))::INTEGER AS hour FROM months),
summed AS (SELECT party_id, month, sum(transit_wh) AS transit_wh FROM party_hours JOIN calendar USING (hour) GROUP BY ALL)
SELECT party, month, mwh(transit_wh) AS transit_mwh FROM summed JOIN members ON members.id = party_id;

CREATE TABLE by_neighbour AS
SELECT party, neighbour, neighbour_is_party, is_fee, mwh(export_wh) AS export_mwh, mwh(import_wh) AS import_mwh
FROM (SELECT pair, sum(export_wh) AS export_wh, sum(import_wh) AS import_wh FROM exchanges GROUP BY pair)
JOIN (SELECT DISTINCT pair, party_id, neighbour, neighbour_is_party, is_fee FROM sides) USING (pair)
JOIN members ON members.id = party_id;
