# Each check is a limit on one measure of a subject: the period, a border or a party, or one month of theirs.
# blocking refuses a run. error is a suspect that holds an unattended run. suspect and warning are reported.

No flows:
  without_flows_h:
    check: [period, 0, blocking]
    message: "No flows are in the lake for the members' borders. Ingest them."

No schedules:
  without_schedules_h:
    check: [period, 0, blocking]
    message: >-
      This rulebook needs schedules, and none are in the lake. Ingest them (start,from,to,scheduled_mw), or set the
      option `schedules: physical` (in a rerun: --set schedules=physical).

Hours are missing:
  estimated_share:
    check: [period, max_estimated_share, blocking]
    message: >-
      More than {max_estimated_share} of the direction-hours are missing. Ingest them. If they can be estimated,
      raising `max_estimated_share` lets the run pass.
  unfilled_h:
    check: [borders, 0, blocking]
    message: >-
      {unfilled} Ingest them. If the border was not in service, give its dates in borders.csv, or set `gaps_by_border:
      {{AA-BB: zero}}` in settlement.yaml.
  border_estimated_share:
    check: [borders, max_estimated_share, warning]
    message: "More than {max_estimated_share} of this border's hours are estimated. Ingest them before the clearing."
  estimated_h:
    check: [borders, 0, warning]
    message: "Missing hours were filled."
  partly_covered_h:
    check: [borders, 0, warning]
    message: "Partly covered hours count as the mean of their readings."
  absent_zone_h:
    check: [borders, 0, warning]
    message: "A zone with lines on this border has no series, so these hours are gaps."

A zone lies in two parties:
  unplaced_h:
    check: [unplaced, 0, blocking]
    message: >-
      This area lies in more than one party, so its flow cannot be assigned. Ingest the border for each part.

Load is missing:
  load_missing_h:
    check: [parties, 0, blocking]
    message: "Load is missing. Ingest it, by hour or as a total (start,end,area,load_mwh)."

Far more than is plausible:
  peak_mw:
    check: [border months, 20000, error]
    # Europe's strongest borders carry well under half of that.
    message: "No border carries this much. Check the unit: is it kW?"
  times_capacity:
    check: [border months, 1.5, error]
    message: "It is far above the capacity in borders.csv. Check the unit, and that capacity."
  impossible_rise:
    check: [border months, 2.5, error]
    message: "It is several times what this border ever carried. Check the unit, and MW against MWh."
  rise:
    check: [border months, 2, suspect]
    message: "It is far above the earlier months. Is there a new line, or a wrong unit?"

Far less than is plausible:
  fall:
    check: [border months, 2, suspect]
    message: "It is far below the earlier months. Was there an outage, or is the unit wrong?"
  mean_fall:
    check: [border months, 5, warning]
    message: "For most of the month it is far below the earlier ones. Was there an outage, or is a part in another unit?"
  trickle:
    check: [border months, 0, suspect]
    message: "Next to nothing flows, and there is no earlier month to compare with. Is it in GW?"

A border runs the other way:
  reversal:
    check: [border months, 0.5, suspect]
    message: "It ran the other way in every earlier month. Are from and to swapped?"

Last month's values again:
  repeated_share:
    check: [border months, 0.7, error]
    message: "These are last month's values again, under new dates. Ask for the right file."
  repeated_load_share:
    check: [party months, 0.7, error]
    message: "This is last month's load again, under new dates. Ask for the right file."

The two reports of a border do not fit:
  shifted_h:
    check: [border months, 0, error]
    message: "One report is shifted against the other. Check the time zone, and whether stamps are starts or ends."
  swapped_h:
    check: [border months, 0, error]
    message: "One report has the directions the other way round. Check --direction, or from and to."
  scaled_h:
    check: [border months, 0, error]
    message: "One report is several times the other. Check their units."

A border or tie line has no readings:
  vanished:
    check: [absent, 0, suspect]
    message: "It had readings before, and counts as nothing now. Ingest them, or accept that it is out of service."
  never_seen:
    check: [absent, 0, suspect]
    message: >-
      The register has this border, but it has no readings and no row in borders.csv, so it counts as nothing. Ingest
      it, or give its dates there.
  borderless_h:
    check: [parties, 0, warning]
    message: "This member has no border with readings, so it hosts and causes nothing."

A party's load does not fit:
  impossible_load:
    check: [party months, 0, error]
    message: "No party has such a load. Check its unit; a missing load is an empty cell, not 0."
  load_change:
    check: [party months, 2, error]
    message: "The load is far from the earlier months. Check its unit, and its area."
  transit_key:
    check: [party months, 0.85, error]
    message: "Transit dwarfs the load, which inflates the key. Check the units of both."
  imports_over_load:
    check: [party months, 2, error]
    message: "Net imports are several times the load. Check the units of both."
  generation_over_balance:
    check: [party months, 3, error]
    message: "Generation is several times load plus net exports, which lowers the key. Check its unit."

Single hours look odd:
  reports_differ_h:
    check: [borders, 0, warning]
    message: "Two reports differ by more than 2 % and 10 MW; the sender's counts."
  peak_loading:
    check: [borders, 1, warning]
    message: "The flow is above the capacity in borders.csv."
  spike_h:
    check: [borders, 0, warning]
    message: "Spikes: over 3 times, and 500 MW above, the border's 99th percentile."
  longest_stuck_h:
    check: [borders, 24, warning]
    message: "The same value for more than 24 hours, below full power. Is the meter stuck?"
  imbalance_share:
    check: [parties, 0.1, warning]
    message: "Generation - load is far from exports - imports."

Readings stand in for others:
  padded_h:
    check: [borders, 0, warning]
    message: "An hourly series padded with zeros at :15, :30 and :45 is read as hourly."
  spread_h:
    check: [borders, 0, warning]
    message: "Intervals longer than an hour were spread evenly, which hides changes of direction."
  unlisted_h:
    check: [borders, 0, warning]
    message: "Not in borders.csv for these hours. The flows count, but gaps in them go unnoticed."
  from_zones_h:
    check: [borders, 0, warning]
    message: "There is no total for this border, so it is taken from other areas' series."
  spanning_zone_h:
    check: [borders, 0, warning]
    message: "A zone of several countries stands for the party that has this border."
  day_ahead_h:
    check: [borders, 0, warning]
    message: "There is no total schedule, so the day-ahead schedule counts."
  net_only_h:
    check: [borders, 0, warning]
    message: >-
      `netting: none` is set, but this source has net flows only, so transit comes out too low. Ingest both
      directions.

Load or generation is estimated:
  load_estimated_h:
    check: [parties, 0, warning]
    message: "Load is estimated: spread from a total, partly covered, or filled."
  generation_derived_h:
    check: [parties, 0, warning]
    message: "Generation is not supplied, and is estimated as load + exports - imports."
