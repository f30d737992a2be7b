-- Average participations. Each member is paid for what others use of its network, and pays for what it uses of theirs.
CREATE TABLE payable AS
SELECT owner, "user", line_km, transformers, yearly_losses_mwh, hours,
       pro_rata(line_km * line_cost_eur_per_km + transformers * transformer_cost_eur, yearly_cost_share, hours, year_hours)
           AS infrastructure_eur,
       -- Losses are bought by the network's owner, at its price.
       pro_rata(yearly_losses_mwh * loss_price_eur_per_mwh, 1, hours, year_hours) AS losses_eur
FROM grid_use
JOIN costs ON costs.party = owner
CROSS JOIN rule;

CREATE TABLE claims AS
WITH hosted AS (
    SELECT owner AS party,
           sum(line_km * hours) AS km_hours,
           sum(transformers * hours) AS transformer_hours,
           sum(yearly_losses_mwh * hours) AS losses_mwh_hours
    FROM payable
    GROUP BY owner
),
caused AS (SELECT "user" AS party, sum(infrastructure_eur + losses_eur) AS use_of_others_eur FROM payable GROUP BY ALL)
SELECT party,
       loss_price_eur_per_mwh,
       quotient(coalesce(km_hours, 0), year_hours) AS used_line_km,
       quotient(coalesce(transformer_hours, 0), year_hours) AS used_transformers,
       quotient(coalesce(losses_mwh_hours, 0), year_hours) AS losses_mwh,
       pro_rata(coalesce(km_hours * line_cost_eur_per_km + transformer_hours * transformer_cost_eur, 0),
                yearly_cost_share, 1, year_hours) AS infrastructure_eur,
       pro_rata(coalesce(losses_mwh_hours, 0) * loss_price_eur_per_mwh, 1, 1, year_hours) AS losses_eur,
       0 AS perimeter_eur,
       coalesce(use_of_others_eur, 0) AS use_of_others_eur
FROM members
JOIN costs USING (party)
LEFT JOIN hosted USING (party)
LEFT JOIN caused USING (party)
CROSS JOIN rule;
