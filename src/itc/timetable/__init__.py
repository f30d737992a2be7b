"""The timetable of Annex A: what is due when, and what it waits for."""
