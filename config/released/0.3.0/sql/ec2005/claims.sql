-- What each member claims, what it pays at the perimeter, and the volume that shares out the rest.
CREATE TABLE claims AS
SELECT party,
       transit_mwh, export_mwh, import_mwh, load_mwh,
       hourly_key_sum, transit_key, asset_value_eur, annuity_factor, network_cost_eur,
       losses_mwh, loss_price_eur_per_mwh,

       -- 2.3
       pro_rata(network_cost_eur, transit_key, part_hours, year_hours) AS infrastructure_eur,

       -- 2.8
       pro_rata(losses_mwh * loss_price_eur_per_mwh, least(transit_key, exact(loss_key_cap)), part_hours, year_hours)
           AS losses_eur,

       -- 3.1, 3.2 and 3.4
       fee_import_mwh + if(perimeter_direction = 'both', fee_export_mwh, 0) AS perimeter_mwh,
       cents(perimeter_fee_eur_per_mwh * perimeter_mwh) AS perimeter_eur,

       -- 4.1
       if(edge_adjustment = 'true', adjusted_canf_mwh, plain_canf_mwh) AS canf_mwh
FROM volumes
JOIN transit_keys USING (party)
JOIN network_costs USING (party)
JOIN costs USING (party)
CROSS JOIN rule;
