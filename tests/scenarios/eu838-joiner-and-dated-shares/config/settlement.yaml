timezone: UTC
rulebook: eu838
options:
  perimeter_fee_eur_per_mwh: 0.5
