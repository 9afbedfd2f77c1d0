import re

from tests.support import ROOT

# A package may import those after it, and the modules that lie directly in app/.
LAYERS = ["cli", "api", "batch", "queries", "ingest", "engine", "graph"]


def test_imports_point_one_way():
    for at, layer in enumerate(LAYERS):
        text = "".join(path.read_text() for path in (ROOT / "app" / layer).rglob("*.py"))
        assert text and not set(re.findall(r"(?:from|import) app\.(\w+)", text)) & set(LAYERS[:at])
