"""The tables of an exported feed, made from a timetable and from what its source feed says."""
