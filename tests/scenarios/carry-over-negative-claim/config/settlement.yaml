timezone: UTC
rulebook: eu838
options:
  recovery: carry_over
  perimeter_fee_eur_per_mwh: 1
