-- ETSO's mechanism for 2003. The letters are the sections of its paper.
CREATE TABLE claims AS
SELECT party,
       transit_mwh, export_mwh, import_mwh, load_mwh, network_cost_eur,

       -- b and c: the share of transit in all that the network carries, on the regulated cost. No losses.
       quotient(transit_mwh, transit_mwh + load_mwh) AS transit_key,
       pro_rata(network_cost_eur, transit_key, part_hours, year_hours) AS infrastructure_eur,
       0 AS losses_eur,

       -- e: the injection fee on what is declared from the perimeter
       scheduled_fee_import_mwh AS perimeter_mwh,
       cents(perimeter_fee_eur_per_mwh * perimeter_mwh) AS perimeter_eur,

       -- e: the volumes of the three parts of the fund
       scheduled_export_mwh,
       plain_canf_mwh AS canf_mwh,
       net_export_mwh
FROM volumes
JOIN scheduled USING (party)
JOIN costs USING (party)
CROSS JOIN rule;
