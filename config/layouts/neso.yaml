title: NESO's historic demand data
note: The load is Great Britain's national demand. It leaves out Northern Ireland, and what embedded wind and solar supply.
time: {date: SETTLEMENT_DATE, column: SETTLEMENT_PERIOD, stamp: period, minutes: 30, zone: Europe/London, date_order: dmy}
unit: MW
missing_columns: skip
series:
  - {column: ND, kind: load, area: GB_GBN}
  # An import is positive.
  - {column: IFA_FLOW, kind: flow, from: FR, to: GB_GBN, line: IFA}
  - {column: IFA2_FLOW, kind: flow, from: FR, to: GB_GBN, line: IFA2}
  - {column: ELECLINK_FLOW, kind: flow, from: FR, to: GB_GBN, line: ElecLink}
  - {column: BRITNED_FLOW, kind: flow, from: NL, to: GB_GBN, line: BritNed}
  - {column: NEMO_FLOW, kind: flow, from: BE, to: GB_GBN, line: Nemo}
  - {column: NSL_FLOW, kind: flow, from: NO, to: GB_GBN, line: North Sea Link}
  - {column: VIKING_FLOW, kind: flow, from: DK, to: GB_GBN, line: Viking}
  - {column: EAST_WEST_FLOW, kind: flow, from: IE, to: GB_GBN, line: East-West}
  - {column: GREENLINK_FLOW, kind: flow, from: IE, to: GB_GBN, line: Greenlink}
  - {column: MOYLE_FLOW, kind: flow, from: NIE, to: GB_GBN, line: Moyle}
