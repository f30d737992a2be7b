title: The inter-TSO compensation mechanism in force since 2011
source: Regulation (EU) 838/2010, Annex Part A
revision: 2
funds: one
needs: [flows, load, perimeter_schedules, non_market, non_market_by_direction, monthly_costs]
costs: [transit_losses_mwh, loss_price_eur_per_mwh]
steps: [volumes/sides, volumes/party_hours, eu838/market_transit, volumes/totals, volumes/scheduled, eu838/claims]

parameters:
  infrastructure_fund_eur: {label: Infrastructure fund, unit: EUR a year, clause: "5.4", from: {2011: 100000000}}
  transit_weight: {label: Weight of the transit factor, unit: share, clause: "5.2", from: {2011: 0.75}}
  # As published in notices of ACER, ENTSO-E and Fingrid, and in the press; published.yaml has the sources.
  perimeter_fee_eur_per_mwh:
    label: Perimeter fee
    unit: EUR/MWh
    clause: "7.3"
    in: {2015: 0.6, 2017: 0.5, 2018: 0.6, 2019: 0.8, 2020: 0.7, 2021: 0.6, 2022: 1.2, 2023: 3.0, 2025: 1.5}
    doubts:
      2015: the notice calls it preliminary
      2021: its source does not name the year, which is inferred
      2023: its source does not name the year, which is inferred

options:
  schedules:
    label: Whether declared schedules count, or the netted physical flows in their place
    choices: [declared, physical]
    default: declared
  perimeter_fee_eur_per_mwh:
    label: The year's perimeter fee. It takes the place of a published one
    range: [0, 1000]
    required: ENTSO-E announces the fee for each year, and `itc rulebooks eu838` lists the known ones.
  clearing:
    label: Whether the clearing takes its key from the year's totals, or adds up twelve months with their own keys
    choices: [year, months]
    default: year

process:
  source: assumed
  basis:
    forecast: an estimate by ENTSO-E, which the Regulation needs for the perimeter fee (7.3)
    provisional: a monthly settlement by ENTSO-E (assumed)
    final: the year's settlement by ENTSO-E, which runs the fund under ACER's oversight
  agreed_by: {forecast: [tso], final: [tso]}

stand_ins:
  loss_price_eur_per_mwh: >-
    That is not the real loss price, which follows the national tariff and is fixed in advance: the day-ahead mean was
    about three times the published price in 2022, and half of it in 2023. Enter the party's own price.
  schedules: >-
    Physical flows stand in for schedules, on which the fee is really charged. For 2023 they gave 2.7 times the published
    perimeter income. Ingest the schedules of the fee borders, and remove `schedules: physical`.

charges:
  - {name: net_flow, label: Net flow charge, volume: canf_mwh, clause: "1.7"}

shared:
  infrastructure_eur: [period_fund_eur, transit_key]

workings:
  - name: transit_mwh
    label: Transit
    clause: "1.6"
    note: "each hour, the lower of exports and imports, less non-market capacity"
  - {name: load_mwh, label: Load, clause: "1.8"}
  - name: weighted_transit_mwh
    label: Load-weighted transit
    clause: "5.2"
    formula: transit_mwh * transit_mwh / (transit_mwh + load_mwh)
  - name: transit_key
    label: Key
    clause: "5.2"
    formula: >-
      transit_weight * transit_mwh / total(transit_mwh)
      + (1 - transit_weight) * weighted_transit_mwh / total(weighted_transit_mwh)
  - name: period_fund_eur
    label: Fund for the period
    clause: "5.4"
    formula: cents(infrastructure_fund_eur * period_hours / year_hours)
  - {name: infrastructure_eur, label: Infrastructure, clause: "5.2", formula: "share(period_fund_eur, transit_key)"}
  - {name: transit_losses_mwh, label: Yearly transit losses, clause: "4.2"}
  - {name: loss_price_eur_per_mwh, label: Loss price, clause: "4.4"}
  - {name: other_hours, label: Hours with no figures of their own month, when: monthly_costs}
  - name: monthly_losses_eur
    label: Losses of months with their own figures
    clause: 4.2, 4.4
    note: "each month's transit losses times its price, to the cent"
    when: monthly_costs
  - name: losses_eur
    label: Losses
    clause: 4.2, 4.4
    formula: cents(transit_losses_mwh * loss_price_eur_per_mwh * part_hours / year_hours)
  - name: losses_eur
    label: Losses
    clause: 4.2, 4.4
    formula: cents(transit_losses_mwh * loss_price_eur_per_mwh * other_hours / year_hours) + monthly_losses_eur
    when: monthly_costs
  - {name: perimeter_mwh, label: Scheduled exchange on fee borders, clause: "7.1"}
  - {name: fee_eur_per_mwh, label: Perimeter fee rate, clause: "7.3"}
  - {name: perimeter_eur, label: Perimeter fee, clause: "7.1, 7.2", formula: cents(fee_eur_per_mwh * perimeter_mwh)}
  - name: canf_mwh
    label: Net flow
    clause: "1.7"
    note: "each hour, the net flow with other parties, less what crosses fee borders the other way"
  - {name: infrastructure_eur, label: Infrastructure, clause: "5.2", note: the sum of the months, when: by_months}
  - {name: losses_eur, label: Losses, clause: "4.2, 4.4", note: the sum of the months, when: by_months}
  - {name: perimeter_eur, label: Perimeter fee, clause: "7.1, 7.2", note: the sum of the months, when: by_months}

assumptions:
  - The dates of the steps, the monthly settlements, and that all TSOs agree to a forecast and a clearing.
  - The key is taken on the period's totals, and the load factor is a share of the sum over all parties.
  - Net flow is taken for each hour.
  - Transit losses count pro rata in a month, and a negative amount stays negative.
  - The proposed perimeter fee is all claims over net flow plus perimeter exchange, to four decimals.
