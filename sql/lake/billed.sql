-- A run's hours as its steps have worked them out. Energy in one hour is also its mean power.

CREATE TABLE billed_borders AS
SELECT to_timestamp(hour::BIGINT * 3600) AS start_utc, party, neighbour, is_fee,
       mwh(export_wh) AS export_mwh, mwh(import_wh) AS import_mwh, estimated
FROM exchanges
JOIN (
    SELECT pair, neighbour, hour, bool_or(estimated) AS estimated
    FROM flows JOIN sides USING (border)
    WHERE hour >= first_hour AND hour < end_hour
    GROUP BY ALL
) USING (pair, hour)
JOIN members ON members.id = party_id
ORDER BY party, neighbour, start_utc;

CREATE TABLE billed_hours AS
SELECT start_utc, party, export_mwh, import_mwh, transit_mwh, net_export_mwh, load_mwh, estimated
FROM (
    SELECT to_timestamp(hour::BIGINT * 3600) AS start_utc, party,
           mwh(export_wh) AS export_mwh, mwh(import_wh) AS import_mwh, mwh(transit_wh) AS transit_mwh,
           mwh(net_export_wh) AS net_export_mwh, mwh(load_wh) AS load_mwh
    FROM party_hours JOIN balances USING (party_id, hour) JOIN members ON members.id = party_id
)
JOIN (SELECT start_utc, party, bool_or(estimated) AS estimated FROM billed_borders GROUP BY ALL) USING (start_utc, party)
ORDER BY party, start_utc;
