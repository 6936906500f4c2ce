"""Why a train got what it got: its wishes, its path, its payment, and the trains in its way."""

from railbid.analysis.explain.explainer import explain, explain_all
from railbid.analysis.explain.wording import Explanation

__all__ = ["Explanation", "explain", "explain_all"]
