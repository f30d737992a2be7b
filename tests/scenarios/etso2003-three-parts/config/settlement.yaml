timezone: UTC
rulebook: etso2003
options:
  net_flow_fee_eur_per_mwh: 0.1
