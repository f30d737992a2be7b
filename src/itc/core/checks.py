"""The names of all checks, and who may see what each finds."""

from itc.core.choices import Choice


class Severity(Choice):
    """Whether a finding stops a run."""

    BLOCKING = "blocking"
    WARNING = "warning"


class Level(Choice):
    """What a failed check does to a run."""

    BLOCKING = "blocking"  # refuses it
    ERROR = "error"  # is a suspect that holds an unattended run
    SUSPECT = "suspect"  # is reported at the top
    WARNING = "warning"

    @property
    def severity(self) -> Severity:
        """Tell whether a finding of this level stops a run or only warns."""
        return Severity.BLOCKING if self == Level.BLOCKING else Severity.WARNING

    @property
    def is_suspect(self) -> bool:
        """Tell whether a finding of this level looks like an error in the input."""
        return self in (Level.ERROR, Level.SUSPECT)


class DataCheck(Choice):
    """A measure of the hourly series. Its limit, level and message are in `config/checks.yaml`."""

    WITHOUT_FLOWS_H = "without_flows_h"
    WITHOUT_SCHEDULES_H = "without_schedules_h"
    ESTIMATED_SHARE = "estimated_share"
    UNFILLED_H = "unfilled_h"
    BORDER_ESTIMATED_SHARE = "border_estimated_share"
    ESTIMATED_H = "estimated_h"
    PARTLY_COVERED_H = "partly_covered_h"
    ABSENT_ZONE_H = "absent_zone_h"
    UNPLACED_H = "unplaced_h"
    LOAD_MISSING_H = "load_missing_h"
    PEAK_MW = "peak_mw"
    TIMES_CAPACITY = "times_capacity"
    IMPOSSIBLE_RISE = "impossible_rise"
    RISE = "rise"
    FALL = "fall"
    MEAN_FALL = "mean_fall"
    TRICKLE = "trickle"
    REVERSAL = "reversal"
    REPEATED_SHARE = "repeated_share"
    REPEATED_LOAD_SHARE = "repeated_load_share"
    SHIFTED_H = "shifted_h"
    SWAPPED_H = "swapped_h"
    SCALED_H = "scaled_h"
    VANISHED = "vanished"
    NEVER_SEEN = "never_seen"
    BORDERLESS_H = "borderless_h"
    IMPOSSIBLE_LOAD = "impossible_load"
    LOAD_CHANGE = "load_change"
    TRANSIT_KEY = "transit_key"
    IMPORTS_OVER_LOAD = "imports_over_load"
    GENERATION_OVER_BALANCE = "generation_over_balance"
    REPORTS_DIFFER_H = "reports_differ_h"
    PEAK_LOADING = "peak_loading"
    SPIKE_H = "spike_h"
    LONGEST_STUCK_H = "longest_stuck_h"
    IMBALANCE_SHARE = "imbalance_share"
    PADDED_H = "padded_h"
    SPREAD_H = "spread_h"
    UNLISTED_H = "unlisted_h"
    FROM_ZONES_H = "from_zones_h"
    SPANNING_ZONE_H = "spanning_zone_h"
    DAY_AHEAD_H = "day_ahead_h"
    NET_ONLY_H = "net_only_h"
    LOAD_ESTIMATED_H = "load_estimated_h"
    GENERATION_DERIVED_H = "generation_derived_h"


class RunCheck(Choice):
    """A check of anything but the hourly series."""

    CONFIG = "config"
    COSTS = "costs"
    COSTS_ALL_ZERO = "costs_all_zero"
    FUND = "fund"
    GRID = "grid"
    NETTING = "netting"
    OWN_EXPECTATION = "own_expectation"
    STALE_RATE = "stale_rate"
    TABLES = "tables"
    # These two say that the lake gave a cost which the config lacks.
    PRICE_FROM_LAKE = "loss_price_eur_per_mwh"
    LOSSES_FROM_LAKE = "transit_losses_mwh"


CheckName = DataCheck | RunCheck


class Audience(Choice):
    """Who may see a finding or a warning, beside the administrator and the regulators."""

    NO_PARTY = "no party"
    ITS_PARTIES = "its parties"


def audience_of(check: CheckName | str) -> Audience:
    """Say who may see what a check finds. A check that is not named here is shown to no party."""
    if isinstance(check, DataCheck):
        return Audience.ITS_PARTIES
    if check in (RunCheck.PRICE_FROM_LAKE, RunCheck.LOSSES_FROM_LAKE):
        return Audience.ITS_PARTIES
    return Audience.NO_PARTY
