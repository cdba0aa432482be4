"""Route, timetable and weather to factor shares."""
