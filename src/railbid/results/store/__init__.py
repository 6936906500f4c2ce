"""Results on disk."""

from railbid.results.store.results import check_destination, is_result, read_result, save_result

__all__ = ["check_destination", "is_result", "read_result", "save_result"]
