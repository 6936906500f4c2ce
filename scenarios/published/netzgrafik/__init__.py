"""The JSON of the Netzgrafik-Editor, in which planners draw regular timetables."""
