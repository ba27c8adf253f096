"""A timetable read beside its problem, for the commands, the report and the formats."""
