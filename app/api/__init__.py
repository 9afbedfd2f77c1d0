"""The HTTP service: routes, errors, the worker pool and metrics."""
