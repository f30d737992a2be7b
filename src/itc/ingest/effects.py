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
    """One kind and period, before and after."""

    kind: str
    timeline: Timeline
    series_before: list[Component]
    series: list[Component]
    before: dict[tuple[str, str], Counted]
    after: dict[tuple[str, str], Counted]

    @classmethod
    def of(cls, before: Catalogue, after: Catalogue, kind: str, timeline: Timeline, membership: Membership) -> "Change":
        series = read_components(before, kind, timeline), components(after, kind, timeline)
        was, now = ({each.place: each for each in counted(kind, found, timeline, membership)} for found in series)
        return cls(kind, timeline, *series, was, now)

    def effects(self, version: int | None = None) -> Iterator[Effect]:
        """Over the hours that changed, and those that this version restated."""
        nothing, within = Profile.empty(len(self.timeline)), self.timeline.mask_of(self.period_hours)
        for place in sorted({*self.before, *self.after}):
            was, now = (side[place].profile if place in side else nothing for side in (self.before, self.after))
            changed = within & ((was.measured != now.measured) | (now.measured & (was.energy_wh != now.energy_wh)))
            series = self.after[place].series if version and place in self.after else []
            hours = np.any([changed, *(within & (each.restated_in == version) for each in series)], axis=0)
            if len(at := np.flatnonzero(hours)) and (
                was.energy_wh[at].any() or now.energy_wh[at].any() or changed.any()
            ):
                first, last = (self.timeline.hours[index] for index in (at[0], at[-1]))
                yield Effect(
                    self.kind,
                    *place,
                    hour_text(first),
                    hour_text(last + 1),
                    hours=len(at),
                    changed_hours=int(changed.sum()),
                    before_mwh=self._mwh(was, hours),
                    after_mwh=self._mwh(now, hours),
                    missing_hours=int((hours & ~now.measured).sum()),
                )

    @property
    def period_hours(self) -> range:
        return self.timeline.period.hours(self.timeline.timezone)

    def _mwh(self, profile: Profile, hours: Mask) -> float | None:
        known = hours & profile.measured
        return round(int(profile.energy_wh[known].sum()) / MILLION, 3) if known.any() and self.kind != "price" else None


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
