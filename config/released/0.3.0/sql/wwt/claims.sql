-- With and without transit. The numbers are the formulas of the thesis, section 6.1.
CREATE TABLE claims AS
SELECT party,
       usage_with_mw_km, usage_without_mw_km, network_cost_eur,
       transit_mw * member_hours AS transit_mwh,

       -- 2 and 3: the share of the usage that transit causes. It is negative where transit relieves the network.
       quotient(usage_with_mw_km - usage_without_mw_km, nullif(usage_with_mw_km, 0)) AS transit_key,
       pro_rata(network_cost_eur, transit_key, part_hours, year_hours) AS infrastructure_eur,
       0 AS losses_eur,
       0 AS perimeter_eur,

       -- 5: everyone contributes by absolute net flow, a host too
       net_flow_mw * member_hours AS canf_mwh
FROM members
JOIN grid_transit USING (party)
JOIN costs USING (party)
CROSS JOIN rule;
