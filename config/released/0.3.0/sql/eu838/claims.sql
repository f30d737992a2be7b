-- Regulation (EU) 838/2010, Annex Part A.
CREATE TABLE claims AS
WITH factors AS (
    -- 5.2: the load factor's term is T² / (T + L).
    SELECT *, times(transit_mwh, quotient(transit_mwh, transit_mwh + load_mwh)) AS weighted_transit_mwh FROM volumes
),
monthly AS (
    -- A month with figures of its own. What it does not give is taken from the year's row.
    SELECT party, sum(hours)::INTEGER AS hours,
           sum(coalesce(cents(own.transit_losses_mwh * price), pro_rata(yearly_mwh * price, 1, hours, year_hours))) AS eur
    FROM (
        SELECT own.*, costs.transit_losses_mwh AS yearly_mwh,
               coalesce(own.loss_price_eur_per_mwh, costs.loss_price_eur_per_mwh) AS price
        FROM monthly_costs own JOIN costs USING (party)
    ) own, rule
    GROUP BY party
),
claimed AS (
    SELECT party,
           transit_mwh, export_mwh, import_mwh, load_mwh, weighted_transit_mwh,
           transit_losses_mwh, loss_price_eur_per_mwh,

           -- 5.2: three quarters by the transit factor, one quarter by the load factor
           times(quotient(transit_mwh, sum(transit_mwh) OVER ()), transit_weight)
           + times(quotient(weighted_transit_mwh, sum(weighted_transit_mwh) OVER ()), 1 - transit_weight) AS transit_key,

           -- 5.4: the period's part of the fund. It is shared out by the key, to the cent.
           pro_rata(infrastructure_fund_eur, 1, period_hours, year_hours) AS period_fund_eur,

           -- 4.2 and 4.4: a negative amount stays negative
           part_hours - coalesce(monthly.hours, 0) AS other_hours,
           coalesce(monthly.eur, 0) AS monthly_losses_eur,
           pro_rata(transit_losses_mwh * loss_price_eur_per_mwh, 1, other_hours, year_hours) + monthly_losses_eur
               AS losses_eur,

           -- 1.7: the net flow, with the edge adjustment
           adjusted_canf_mwh AS canf_mwh,

           -- 7.1 and 7.2
           scheduled_fee_import_mwh + scheduled_fee_export_mwh AS perimeter_mwh
    FROM factors
    JOIN scheduled USING (party)
    JOIN costs USING (party)
    LEFT JOIN monthly USING (party)
    CROSS JOIN rule
)
SELECT claimed.*,
       -- 7.3: the fee at which a perimeter MWh pays as much as a MWh of net flow
       round(quotient(greatest(period_fund_eur + sum(losses_eur) OVER (), 0),
                      nullif(sum(canf_mwh + perimeter_mwh) OVER (), 0)), 4) AS proposed_perimeter_fee_eur_per_mwh,
       -- Only a forecast can be without a fee. It then uses the one that it proposes.
       coalesce(perimeter_fee_eur_per_mwh, proposed_perimeter_fee_eur_per_mwh::DECIMAL(38, 9), 0) AS fee_eur_per_mwh,
       cents(fee_eur_per_mwh * perimeter_mwh) AS perimeter_eur
FROM claimed, rule;
