title: ETSO's cross-border trade mechanism for 2003
source: ETSO, proposal of 11 October 2002
revision: 1
funds: one
needs: [flows, load, schedules]
costs: [network_cost_eur]
steps: [volumes/sides, volumes/party_hours, volumes/totals, volumes/scheduled, etso2003/claims]

parameters:
  export_fee_eur_per_mwh: {label: Fee on declared exports, unit: EUR/MWh, clause: e, from: {2003: 0.5}}
  perimeter_fee_eur_per_mwh: {label: Perimeter fee, unit: EUR/MWh, clause: e, from: {2003: 1}}

options:
  recovery: {default: carry_over}
  schedules:
    label: Whether declared schedules count, or the netted physical flows in their place
    choices: [declared, physical]
    default: declared
  net_flow_fee_eur_per_mwh:
    label: The fee on net flow. Without it the forecast sets this fee, and the residual is 0
    range: [0, 1000]

charges:
  - name: declared_export
    label: Declared export part
    volume: scheduled_export_mwh
    clause: e
    rate: export_fee_eur_per_mwh
  - {name: net_flow, label: Net flow part, volume: canf_mwh, clause: e, rate: net_flow_fee_eur_per_mwh}
  - {name: residual, label: Residual part on exporters, volume: net_export_mwh, clause: e}

workings:
  - {name: transit_mwh, label: Transit, clause: b, note: "each hour, the lower of exports and imports"}
  - {name: load_mwh, label: Load, clause: b}
  - {name: transit_key, label: Transit key, clause: b, formula: transit_mwh / (transit_mwh + load_mwh)}
  - {name: network_cost_eur, label: Regulated yearly cost, clause: c}
  - name: infrastructure_eur
    label: Infrastructure
    clause: b, c
    formula: cents(transit_key * network_cost_eur * part_hours / year_hours)
  - {name: losses_eur, label: Losses, clause: c, note: left to a separate contract}
  - {name: perimeter_mwh, label: Scheduled imports on fee borders, clause: e}
  - {name: perimeter_eur, label: Perimeter fee, clause: e, formula: cents(perimeter_fee_eur_per_mwh * perimeter_mwh)}
  - {name: scheduled_export_mwh, label: Scheduled exports, clause: e}
  - name: canf_mwh
    label: Absolute net flow (CANF)
    clause: e
    note: "each hour, the net flow over all borders but fee borders, without its sign"
  - {name: net_export_mwh, label: Net exports, clause: e, note: the same net flow in the hours of export}

assumptions:
  - The key is the period's transit over its transit plus load.
  - The residual part is charged on hourly net exports, at a rate that the forecast sets from what the other parts leave.
