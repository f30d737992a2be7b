"""What a change of the lake does to the hourly series."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from itc.core.periods import Period, hour_text, overlap
from itc.core.readings import MILLION, Mask
from itc.hourly.counted_series import Counted, counted
from itc.hourly.profiles import Profile
from itc.hourly.sources import Component, components, read_components
from itc.hourly.timeline import Timeline
from itc.inputs.config.membership import Membership
from itc.lake.catalogue import Catalogue
from itc.lake.summaries import Effect

MembershipOf = Callable[[Period], Membership]


@dataclass(frozen=True)
class Change:
    """The hourly series of one kind and period, before and after a change of the lake."""

    kind: str
    timeline: Timeline
    series_before: list[Component]
    series: list[Component]
    before: dict[tuple[str, str], Counted]
    after: dict[tuple[str, str], Counted]

    @classmethod
    def of(cls, before: Catalogue, after: Catalogue, kind: str, timeline: Timeline, membership: Membership) -> "Change":
        """Work out what counts in each of two states of the lake."""
        series_before = read_components(before, kind, timeline)
        series_after = components(after, kind, timeline)
        counted_before = {each.place: each for each in counted(kind, series_before, timeline, membership)}
        counted_after = {each.place: each for each in counted(kind, series_after, timeline, membership)}
        return cls(kind, timeline, series_before, series_after, counted_before, counted_after)

    def effects(self, version: int | None = None) -> Iterator[Effect]:
        """Yield the effect on each border or area, over the hours that changed and those that `version` restated."""
        nothing = Profile.empty(len(self.timeline))
        within = self.timeline.mask_of(self.period_hours)
        for place in sorted({*self.before, *self.after}):
            old = self.before[place].profile if place in self.before else nothing
            new = self.after[place].profile if place in self.after else nothing
            changed = within & ((old.measured != new.measured) | (new.measured & (old.energy_wh != new.energy_wh)))
            hours = changed.copy()
            if version and place in self.after:
                for component in self.after[place].series:
                    hours |= within & (component.restated_in == version)
            at = np.flatnonzero(hours)
            # Zeros that were only repeated are not worth a line.
            if not (changed.any() or old.energy_wh[at].any() or new.energy_wh[at].any()):
                continue
            yield Effect(
                self.kind,
                *place,
                hour_text(self.timeline.hours[at[0]]),
                hour_text(self.timeline.hours[at[-1]] + 1),
                hours=len(at),
                changed_hours=int(changed.sum()),
                before_mwh=self._mwh(old, hours),
                after_mwh=self._mwh(new, hours),
                missing_hours=int((hours & ~new.measured).sum()),
            )

    @property
    def period_hours(self) -> range:
        """The hours of the period itself."""
        return self.timeline.period.hours(self.timeline.timezone)

    def _mwh(self, profile: Profile, hours: Mask) -> float | None:
        """Add up the measured energy in these hours. None if there is none, and for prices."""
        known = hours & profile.measured
        if not known.any() or self.kind == "price":
            return None
        return round(int(profile.energy_wh[known].sum()) / MILLION, 3)


def changes(
    before: Catalogue,
    after: Catalogue,
    spans: Iterable[tuple[str, str, range]],
    timezone: str,
    membership_of: MembershipOf,
) -> Iterator[Change]:
    """Work out the change for each kind and year that `spans` touch. Each is a kind, a UTC month and hours in it."""
    touched = set()
    for kind, month, hours in spans:
        number = Period.parse(month).first
        for year in Period(number - 1, number + 1).years:
            if overlap(year.hours(timezone), hours):
                touched.add((kind, year))
    for kind, year in sorted(touched):
        yield Change.of(before, after, kind, Timeline(year, timezone), membership_of(year))
