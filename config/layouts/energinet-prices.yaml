title: Energinet's Elspot prices
time: {column: HourUTC, stamp: start, minutes: 60, zone: UTC}
decimal: comma
missing_columns: skip
series:
  # SYSTEM is no zone, and DE stands for one whose extent changed in 2018, so those two are not read.
  - {column: SpotPriceEUR, kind: price, unit: EUR/MWh, area: DK1, where: {PriceArea: DK1}}
  - {column: SpotPriceEUR, kind: price, unit: EUR/MWh, area: DK2, where: {PriceArea: DK2}}
  - {column: SpotPriceEUR, kind: price, unit: EUR/MWh, area: NO2, where: {PriceArea: NO2}}
  - {column: SpotPriceEUR, kind: price, unit: EUR/MWh, area: SE3, where: {PriceArea: SE3}}
  - {column: SpotPriceEUR, kind: price, unit: EUR/MWh, area: SE4, where: {PriceArea: SE4}}
