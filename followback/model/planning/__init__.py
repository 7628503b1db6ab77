"""Internal. The problem, its timetable, the simulator and the forecast."""
