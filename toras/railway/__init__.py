"""Routes, how they join, their geometry, and the timetables that run on them."""
