"""The timetable of Annex A: which run is due when, what it waits for, and what needs a person.

Offers `steps`, `calendar`, `catch_up` (what `itc run due` does), `attention` and `alerts`.
May import all of `settlement`.
"""
