"""Makes source queries walk, on graphs where pushes alone would be quicker."""

import contextlib
import math
from unittest import mock

from targetrank.engine.forward.source import SourceSearch


@contextlib.contextmanager
def ending_in_walks():
    """Within the block, a search pushes on until walks are affordable."""
    check = SourceSearch.check
    with (
        mock.patch.object(SourceSearch, "_sweeps_pay", lambda *_: False),
        mock.patch.object(SourceSearch, "check", lambda *given: check(*given)._replace(excess=9.0)),
    ):
        yield


def meeting_halfway():
    """Within the block, the candidates that are not settled at the start are met halfway."""
    return mock.patch.object(SourceSearch, "work_ahead", lambda *_: math.inf)
