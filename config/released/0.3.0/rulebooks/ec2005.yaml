title: Draft guidelines on inter-TSO compensation for 2005
source: European Commission, draft of 10 August 2004
revision: 2
funds: by_scheme
# Revision 1 left such a balance in its old fund.
balances_follow_parties: true
needs: [flows, load, generation, assets]
costs: [losses_mwh, loss_price_eur_per_mwh]
steps: [volumes/sides, volumes/party_hours, volumes/totals, ec2005/transit_key, ec2005/annuity, ec2005/claims]

parameters:
  cost_of_capital: {label: Cost of capital, unit: a year, clause: "2.7", from: {2005: 0.06}}
  depreciation_years: {label: Depreciation period, unit: years, clause: "2.7", from: {2005: 40}}
  operating_cost_share: {label: Operating costs, unit: of the asset value a year, clause: "2.7", from: {2005: 0.02}}
  loss_key_cap: {label: Cap on the key for losses, unit: share, clause: "2.8", from: {2005: 0.15}}
  perimeter_fee_eur_per_mwh: {label: Perimeter fee, unit: EUR/MWh, clause: "3.2", from: {2005: 1}}

# EUR per km or per bay, bounds included. A cable's cost includes its converter stations.
unit_costs:
  clause: "2.6"
  from:
    2005:
      line_380_double: {low: [250000, 350000], high: [350000, 600000]}
      line_380_single: {low: [150000, 220000], high: [220000, 400000]}
      line_220_double: {low: [175000, 250000], high: [250000, 400000]}
      line_220_single: {low: [100000, 150000], high: [150000, 250000]}
      cable_380: {low: [5000000, 5000000], high: [5000000, 5000000]}
      cable_220: {low: [3000000, 3000000], high: [3000000, 3000000]}
      bay_380_220: {low: [2000000, 2000000], high: [2000000, 2000000]}
      bay_220_110: {low: [2000000, 2000000], high: [2000000, 2000000]}

# The draft's table writes EL, IR, LX and UK, and both SL and SI: SL is taken to be Slovakia.
# Switzerland may join by agreement. Luxembourg takes part alone or with a neighbour.
participants:
  clause: 1 and 2.6
  from:
    2005:
      AT: {scheme: A, cost_group: high, operators: Verbund Austrian Power Grid}
      BE: {scheme: A, cost_group: high, operators: Elia}
      CH: {scheme: A, cost_group: high, optional: true}
      CZ: {scheme: A, cost_group: low, operators: CEPS}
      DE: {scheme: A, cost_group: high, operators: "E.ON Netz, RWE Net, Vattenfall, EnBW, TIRAG and VKW-UNG as one"}
      DK: {scheme: A, cost_group: high, operators: Eltra; Elkraft}
      EE: {scheme: B, cost_group: low, operators: Eesti Energia}
      ES: {scheme: A, cost_group: high, operators: REE}
      FI: {scheme: A, cost_group: low, operators: Fingrid}
      FR: {scheme: A, cost_group: high, operators: RTE}
      GB: {scheme: A, cost_group: high, operators: "National Grid, SP Transmission and Scottish Hydro as one; SONI"}
      GR: {scheme: A, cost_group: low, operators: HTSO}
      HU: {scheme: A, cost_group: low, operators: MVM}
      IE: {scheme: A, cost_group: high, operators: ESB National Grid}
      IT: {scheme: A, cost_group: high, operators: GRTN}
      LT: {scheme: B, cost_group: low}
      LU: {scheme: A, cost_group: high}
      LV: {scheme: B, cost_group: low, operators: Latvenergo}
      NL: {scheme: A, cost_group: high, operators: TenneT}
      "NO": {scheme: A, cost_group: high, operators: Statnett}
      PL: {scheme: A, cost_group: low, operators: PSE}
      PT: {scheme: A, cost_group: low, operators: REN}
      SE: {scheme: A, cost_group: low, operators: Svenska Kraftnät}
      SI: {scheme: A, cost_group: low, operators: ELES}
      SK: {scheme: A, cost_group: low, operators: SEPS}

# Clause 3.1.
schemes_without_fee: [B]

options:
  perimeter_direction:
    label: Net flows that pay the perimeter fee; `both` follows section 3 of the explanatory note
    choices: [inflow, both]
    default: inflow
  edge_adjustment:
    label: Reduces the net flow by what crosses fee borders the other way (explanatory note, 2.2)
    choices: ["false", "true"]
    default: "false"

charges:
  - {name: net_flow, label: Net flow charge, volume: canf_mwh, clause: "4.2"}

workings:
  - {name: transit_mwh, label: Transit, clause: "2.1", note: "each hour, the lower of exports and imports"}
  - name: hourly_key_sum
    label: Sum of the hourly keys
    clause: "2.2"
    note: "each hour, transit / (transit + the higher of load and generation)"
  - {name: transit_key, label: Transit key, clause: "2.2", formula: hourly_key_sum / member_hours}
  - {name: asset_value_eur, label: Asset value, clause: "2.5, 2.10", formula: assets()}
  - name: annuity_factor
    label: Annuity and operating costs
    clause: "2.7"
    formula: cost_of_capital / (1 - (1 + cost_of_capital) ** -depreciation_years) + operating_cost_share
  - {name: network_cost_eur, label: Yearly network cost, clause: "2.7", formula: asset_value_eur * annuity_factor}
  - name: infrastructure_eur
    label: Infrastructure
    clause: "2.3"
    formula: cents(transit_key * network_cost_eur * part_hours / year_hours)
  - {name: losses_mwh, label: Yearly losses, clause: "2.8"}
  - {name: loss_price_eur_per_mwh, label: Loss price, clause: "2.8"}
  - name: losses_eur
    label: Losses
    clause: "2.8"
    formula: cents(min(transit_key, loss_key_cap) * losses_mwh * loss_price_eur_per_mwh * part_hours / year_hours)
  - {name: perimeter_mwh, label: Net flow on fee borders, clause: "3.1"}
  - name: perimeter_eur
    label: Perimeter fee
    clause: 3.2, 3.4
    formula: cents(perimeter_fee_eur_per_mwh * perimeter_mwh)
  - name: canf_mwh
    label: Absolute net flow (CANF)
    clause: "4.1"
    note: "each hour, the net flow over all borders but fee borders, without its sign"

assumptions:
  - The formulas of clauses 3.4 and 4.1 are rebuilt from the draft's prose.
  - The key is a mean over the real hours of the period, not over a fixed 8,760. A month has its own key and cap.
  - A border between schemes A and B is no fee border.
  - When a scheme has no members left, a party that moved to the other one takes its balance along.
