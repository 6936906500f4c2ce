"""The verifier of results.

It reads the rules for itself and imports nothing of the market, so a bug there can't hide behind the same bug here.
"""

from railbid.results.proof.accounts import accounts_at
from railbid.results.proof.verification import Verification, verify
from railbid.support.amounts import gap_between

__all__ = ["Verification", "accounts_at", "gap_between", "verify"]
