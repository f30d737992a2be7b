title: Average participations
source: CEER's model for the Florence forum, annex
revision: 1
funds: one
needs: [grid_use]
costs: [loss_price_eur_per_mwh]
steps: [florence/claims]

# The paper asks for harmonised standard costs and names none. These follow clauses 2.6 and 2.7 of the 2005 draft.
parameters:
  line_cost_eur_per_km: {label: Standard cost of a 380 kV circuit, unit: EUR/km, clause: assumed, from: {2003: 220000}}
  transformer_cost_eur: {label: Standard cost of a transformer, unit: EUR, clause: assumed, from: {2003: 2000000}}
  yearly_cost_share: {label: Annuity and operating costs, unit: a year, clause: assumed, from: {2003: 0.086461536}}
  generation_share: {label: Weight of generation against load, unit: share, clause: annex, from: {2003: 0.5}}

options:
  generation_share: {label: The weight of the generation's side; load has the rest, range: [0, 1]}
  capacity:
    label: Whether a line's whole cost is shared out, or only the part of its capacity that is used
    choices: [whole, used]
    default: whole
  line_cost_eur_per_km: {label: Another standard cost for one km of a 380 kV circuit, range: [0, 10000000]}
  transformer_cost_eur: {label: Another standard cost for a transformer, range: [0, 100000000]}

charges:
  - {name: use, label: Use of other networks, volume: use_of_others_eur, clause: annex}

workings:
  - name: used_line_km
    label: Lines that others use
    clause: annex
    note: "equivalent 380 kV circuit km, times the share of the year"
  - {name: used_transformers, label: Transformers that others use, clause: annex, note: times the share of the year}
  - name: infrastructure_eur
    label: Infrastructure
    clause: annex
    formula: cents((used_line_km * line_cost_eur_per_km + used_transformers * transformer_cost_eur) * yearly_cost_share)
  - {name: losses_mwh, label: Losses that others cause, clause: annex}
  - {name: loss_price_eur_per_mwh, label: Loss price, clause: assumed}
  - {name: losses_eur, label: Losses, clause: annex, formula: cents(losses_mwh * loss_price_eur_per_mwh)}
  - {name: perimeter_eur, label: Perimeter fee, note: there is none}
  - {name: use_of_others_eur, label: Its use of other networks, clause: annex, note: "valued in the same way, with their losses"}

assumptions:
  - Flows come from a DC load flow, unless the model brings solved ones.
  - A 220 kV circuit costs 0.66 of a 380 kV circuit, and a lower one 0.44 (note 9). A tie line belongs half to each side.
  - What a country outside the mechanism uses, and the cost of a line without flow, stay with the owner.
