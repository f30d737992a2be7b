# Options that every rulebook has. A rulebook can add its own, or give one of these another default.
netting:
  label: Flows are netted per hour between a party and each neighbour; `none` keeps the two directions apart
  choices: [hourly, none]
  default: hourly
gaps:
  label: What is done with missing hours
  choices: [estimate, zero, refuse]
  default: estimate
max_estimated_share:
  label: Largest share of estimated direction-hours; without it, 0.01 for a clearing and 0.05 otherwise
  range: [0, 1]
recovery:
  label: Whether contributions cover the claims exactly, or follow the forecast's rate and leave a balance
  choices: [exact, carry_over]
  default: exact
no_fee_countries:
  label: Countries that are no parties, and on whose borders no perimeter fee is charged
  countries: true
  default: none
