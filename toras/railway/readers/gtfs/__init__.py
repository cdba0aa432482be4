"""GTFS feeds, as a zip or a folder: their rail trips as a timetable, and one of their lines as a route."""
