rulebook: florence
timezone: UTC
options:
  line_cost_eur_per_km: 100000
