timezone: UTC
rulebook: eu838
options:
  schedules: physical
  perimeter_fee_eur_per_mwh: 1
years:
  2026:
    options:
      netting: none
