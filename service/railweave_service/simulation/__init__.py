"""How delays spread through a timetable, and where slack would stop them."""
