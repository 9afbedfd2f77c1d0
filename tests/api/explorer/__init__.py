"""The explorer in real headless Chromium."""

import pytest

pytest.register_assert_rewrite("tests.api.explorer.tab")
