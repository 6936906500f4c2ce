"""The largest scenario that is accepted. The two products keep a run within a few gigabytes."""

from railbid.scenarios.clock import DAY

STATIONS = 500  # of a line
NETWORK_STATIONS = 2_000
SECTIONS = 4_000
WAY_SEARCHES = 2_000_000  # stations looked at in finding all routes
TRAINS = 10_000
STOPS = 150_000
CLOSURES = 10_000
HEADWAYS = 10_000
LINKS = 10_000
LINKED_PAIRS = 100_000  # of trains, as a request's name stands for all its alternatives
SIDETRACKS = 1_000
RUNNING_TRACKS = 16
SHORTEST_KM = 0.001  # of a section in a network
NAME_LENGTH = 200
HORIZON = 32 * DAY  # minutes: the latest time that anything may name
DURATION = DAY  # minutes: each of early, late, max_wait, dwell, a running time, a headway, every and the period
VALUE = 1e12  # a benefit, a penalty or a km post
CALLS = 500_000  # stations passed or served, summed over the trains' runs
LINE_MINUTES = 3_000_000  # stations x minutes until the line closes: the size of the price arrays
NETWORK_MINUTES = 6_000_000  # the same for a network
WINDOW_MINUTES = 50_000_000  # window widths summed over all departures: the size of the bidding tables
FILE_BYTES = 20_000_000
TIMETABLE_BYTES = 100_000_000
TIMETABLE_CELLS = 5_000_000
UNZIPPED_BYTES = 60_000_000
COLUMNS = 1_000
