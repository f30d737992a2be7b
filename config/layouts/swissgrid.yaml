title: Swissgrid's energy overview
sheet: Zeitreihen0h15
# The workbook of 2020 stamps the end of each quarter hour. Those from 2025 are reported to stamp the start.
time: {column: 1, stamp: end, minutes: 15, zone: Europe/Zurich, known_until: 2024}
unit: kWh
missing_columns: skip
series:
  - {column: Total energy consumption Swiss controlblock, kind: load, area: CH}
  - {column: Total energy production Swiss controlblock, kind: generation, area: CH}
  - {column: Cross Border Exchange CH->AT, kind: flow, from: CH, to: AT}
  - {column: Cross Border Exchange AT->CH, kind: flow, from: AT, to: CH}
  - {column: Cross Border Exchange CH->DE, kind: flow, from: CH, to: DE}
  - {column: Cross Border Exchange DE->CH, kind: flow, from: DE, to: CH}
  - {column: Cross Border Exchange CH->FR, kind: flow, from: CH, to: FR}
  - {column: Cross Border Exchange FR->CH, kind: flow, from: FR, to: CH}
  - {column: Cross Border Exchange CH->IT, kind: flow, from: CH, to: IT}
  - {column: Cross Border Exchange IT->CH, kind: flow, from: IT, to: CH}
