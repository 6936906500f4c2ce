"""The fitting that feeds and tables share: published runs in, and a scenario in which they are valid out."""

from railbid.scenarios.published.fitting.fitter import check_size, fit
from railbid.scenarios.published.fitting.stated import Stated

__all__ = ["Stated", "check_size", "fit"]
