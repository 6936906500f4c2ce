"""Results on disk."""

from railbid.results.store.folder import changed_files
from railbid.results.store.results import check_destination, is_result, read_result, save_result

__all__ = ["changed_files", "check_destination", "is_result", "read_result", "save_result"]
