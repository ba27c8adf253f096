"""The search of a re-plan: a problem with `now_s`, and an initial timetable that counts as published."""
