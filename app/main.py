"""The ASGI entry point: `uvicorn app.main:app`, set up by TARGETRANK_ variables."""

from app.api.application import create_app
from app.api.logs import log_to_stderr
from app.settings import load_settings

log_to_stderr()
app = create_app(load_settings())
