title: ENTSO-E Power Statistics
report: platform
time: {column: DateUTC, stamp: start, minutes: 60, zone: UTC, date_order: dmy}
headers: [CountryCode]
series:
  # `Value` covers only part of some countries; the scaled one is the whole load.
  - {column: Value_ScaleTo100, kind: load, unit: MW, area: {column: CountryCode}}
