"""The ASGI entry point: `uvicorn app.main:app`, set up by TARGETRANK_ variables."""

from app.api.application import create_app
from app.settings import load_settings

app = create_app(load_settings())
