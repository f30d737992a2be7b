-- Clause 2.7: the yearly cost of one euro of assets, i / (1 − (1 + i)^−n) + operating costs.
-- It is written as i + i / ((1 + i)^n − 1), which is the same and needs only products.
CREATE TABLE annuity AS
WITH growth AS (
    SELECT *,
           list_reduce(repeat([exact(1 + cost_of_capital)], depreciation_years::INTEGER),
                       lambda so_far, one_year: exact(times(so_far, one_year))) AS factor
    FROM rule
)
SELECT cost_of_capital + quotient(cost_of_capital, factor - 1) + operating_cost_share AS annuity_factor
FROM growth;

-- Clauses 2.4 to 2.6 and 2.9: the value of the horizontal network. Merchant assets are left out (2.10).
CREATE TABLE network_costs AS
WITH valued AS (
    SELECT party, sum(if(merchant, 0, quantity * unit_cost_eur)) AS asset_value_eur FROM assets GROUP BY party
)
SELECT party, asset_value_eur, annuity_factor, times(asset_value_eur, annuity_factor) AS network_cost_eur
FROM valued, annuity;
