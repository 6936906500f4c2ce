"""The verifier of results.

It reads the rules for itself and imports nothing of the market, so a bug there can't hide behind the same bug here.
"""

from railbid.results.proof.accounts import accounts_at
from railbid.results.proof.verification import Verification, verify

__all__ = ["Verification", "accounts_at", "verify"]
