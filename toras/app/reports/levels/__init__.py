"""The levels that pages show: set on the railway's own timetable, from what is known."""
