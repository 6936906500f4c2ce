"""The auction told as it happens, in words and sums that can be checked by hand."""

from railbid.views.narration.narrator import Narrator, round_in_words

__all__ = ["Narrator", "round_in_words"]
