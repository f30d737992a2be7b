rulebook: florence
timezone: UTC
options:
  line_cost_eur_per_km: 365000
  transformer_cost_eur: 3650000
