"""What a caller is told when its call fails."""

import logging
import time
from functools import lru_cache

from django.core.exceptions import DisallowedHost, TooManyFieldsSent

from campaigns.api.errors import ApiError, too_many_fields
from serving.ledger import store
from serving.ledger.refusals import BacklogFull, LedgerUnknown

logger = logging.getLogger(__name__)
OUTAGES = (*store.FAILURES, LedgerUnknown, BacklogFull)


def as_api_error(error: Exception) -> ApiError:
    if isinstance(error, ApiError):
        return error
    if isinstance(error, LedgerUnknown):
        return ApiError(503, "ledger_unknown", "The ledger is being rebuilt. Nothing was charged; try again shortly.")
    if isinstance(error, BacklogFull):
        return ApiError(503, "backlog_full", "Too many events are waiting for the database. Nothing was charged.")
    if isinstance(error, store.FAILURES):
        _log_once(str(error), int(time.monotonic()))
        return ApiError(503, "ledger_unavailable", "The ledger is not answering. Repeat the call with the same id.")
    if isinstance(error, DisallowedHost):
        return ApiError(400, "invalid", "The Host header names none of this platform's hosts (see SSP_ALLOWED_HOSTS).")
    if isinstance(error, TooManyFieldsSent):
        return too_many_fields()
    if isinstance(error, RecursionError):
        return ApiError(400, "malformed_json", "The body's JSON is nested too deeply.")
    logger.error("A serving call failed", exc_info=error)
    return ApiError(500, "internal_error", "The call failed because of a fault of ours, which has been logged.")


@lru_cache(maxsize=16)
def _log_once(failure: str, second: int) -> None:
    """An outage fails every call, and a line for each would flood the log."""
    logger.error("Redis is failing calls: %s", failure)
