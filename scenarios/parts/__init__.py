"""The parts of a scenario, each of which validates itself."""

from railbid.scenarios.parts.railway import Closure, Headway, Rules, Section, Station
from railbid.scenarios.parts.trains import Link, Service, Stop, Terms, Train

__all__ = ["Closure", "Headway", "Link", "Rules", "Section", "Service", "Station", "Stop", "Terms", "Train"]
