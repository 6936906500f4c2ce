"""What each release promised. Its folder in tests/data was written by that very commit, and is never regenerated.

surface.json      its exported names, signatures and options, recorded by surface.py
attributes.json   the attributes and columns that its manual names, recorded by attributes.py
examples/         its manual's examples, a file for each page
stored/           scenarios, results and sweeps that it saved
"""

from pathlib import Path

DATA = Path(__file__).parents[1] / "data"
RELEASES = [DATA / f"release-{commit}" for commit in ("09ed998", "e65b4ee")]  # the oldest first
