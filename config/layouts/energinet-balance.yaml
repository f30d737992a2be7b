title: Energinet's electricity balance
note: DK1's exchange with the Continent and with the Nordic countries each joins two borders, so neither is read.
headers: [PriceArea]
time: {column: HourUTC, stamp: start, zone: UTC}
unit: MW
decimal: comma
missing_columns: skip
series:
  - {column: TotalLoad, kind: load, area: {column: PriceArea}}
  - {column: Biomass, kind: generation, area: {column: PriceArea}, line: Biomass}
  - {column: FossilGas, kind: generation, area: {column: PriceArea}, line: FossilGas}
  - {column: FossilHardCoal, kind: generation, area: {column: PriceArea}, line: FossilHardCoal}
  - {column: FossilOil, kind: generation, area: {column: PriceArea}, line: FossilOil}
  - {column: HydroPower, kind: generation, area: {column: PriceArea}, line: HydroPower}
  - {column: OtherRenewable, kind: generation, area: {column: PriceArea}, line: OtherRenewable}
  - {column: SolarPower, kind: generation, area: {column: PriceArea}, line: SolarPower}
  - {column: Waste, kind: generation, area: {column: PriceArea}, line: Waste}
  - {column: OnshoreWindPower, kind: generation, area: {column: PriceArea}, line: OnshoreWindPower}
  - {column: OffshoreWindPower, kind: generation, area: {column: PriceArea}, line: OffshoreWindPower}
  # An import is positive.
  - {column: ExchangeContinent, kind: flow, from: DE, to: DK2, where: {PriceArea: DK2}}
  - {column: ExchangeNordicCountries, kind: flow, from: SE, to: DK2, where: {PriceArea: DK2}}
  - {column: ExchangeGreatBelt, kind: flow, from: DK1, to: DK2, where: {PriceArea: DK2}}
  - {column: ExchangeGreatBritain, kind: flow, from: GB, to: DK1, where: {PriceArea: DK1}}
