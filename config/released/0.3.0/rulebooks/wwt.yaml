title: With and without transit
source: The thesis on with-and-without-transit, chapters 6 and 7
revision: 1
funds: one
needs: [grid_transit]
costs: [network_cost_eur]
steps: [wwt/claims]

options:
  usage:
    label: Whether usage counts on all lines, or on the horizontal network only, as in the thesis (7.1.1)
    choices: [all, horizontal]
    default: all

charges:
  - {name: net_flow, label: Net flow charge, volume: canf_mwh, clause: 6.1 (5)}

workings:
  - {name: usage_with_mw_km, label: Usage with transit, clause: 6.1 (2), note: "flow × length, as a mean over the snapshots"}
  - {name: usage_without_mw_km, label: Usage without transit, clause: 6.1 (2)}
  - name: transit_key
    label: Transit share
    clause: 6.1 (3)
    formula: (usage_with_mw_km - usage_without_mw_km) / usage_with_mw_km
  - {name: network_cost_eur, label: Regulated yearly cost, clause: 6.1 (3)}
  - name: infrastructure_eur
    label: Infrastructure
    clause: 6.1 (3)
    formula: cents(transit_key * network_cost_eur * part_hours / year_hours)
  - {name: losses_eur, label: Losses, note: not compensated}
  - {name: perimeter_eur, label: Perimeter fee, note: there is none}
  - {name: transit_mwh, label: Transit, clause: "6.1", note: "for each island, the lower of tie-line imports and exports"}
  - {name: canf_mwh, label: Absolute net flow, clause: 6.1 (5), note: from the snapshots}

assumptions:
  - Flows come from a DC load flow, unless the model brings solved ones.
  - Where a country falls into islands when it is cut out, each island is a system of its own.
  - The share is taken on the usage of the whole period, and a negative one is paid by the host.
  - A party that is a member for part of the period has the means of the whole period.
