"""Drives the explorer in one browser tab, and reads what it shows."""

import contextlib
import csv
import io
import json
import subprocess
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.helpers.environment import program

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 700}
_LAYOUT_FAULTS = """() => {
  const faults = [];
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const picture of document.querySelectorAll("flow-diagram")) {
    const frame = picture.getBoundingClientRect();
    const parts = [...picture.querySelectorAll(".box, .arrow-label")];
    parts.forEach((part, at) => {
      const a = part.getBoundingClientRect();
      if (a.left < frame.left || a.right > frame.right) faults.push(`${part.textContent} is cut`);
      for (const other of parts.slice(0, at)) {
        const b = other.getBoundingClientRect();
        if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
          faults.push(`${part.textContent} is over ${other.textContent}`);
      }
    });
  }
  return faults;
}"""


class Tab:
    """`faults` gathers what went wrong in the page. `allowed` has words of the expected ones."""

    def __init__(self, page):
        self.page, self.faults, self.allowed = page, [], []
        page.on("pageerror", lambda error: self.faults.append(f"{error}"))
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("request", self._check_host)
        self.search_box = page.get_by_role("combobox", name="Search for a node")
        self.heading = page.locator("h1")
        self.names = page.locator("main > table, .answer table").locator("td.node .name")
        self.boxes = page.locator("flow-diagram .box")

    def _check_host(self, request):
        if not request.url.startswith(("http://127.0.0.1", "data:", "blob:")):
            self.faults.append(request.url)

    def open(self, client, address=""):
        """Show a view of a server's explorer. The page is loaded only if it is not there yet."""
        if self.page.url.partition("?")[0] == f"{client.base_url}/":
            self.visit(address or "./")
        else:
            self.page.goto(f"{client.base_url}/{address}")
            self.settle()

    def visit(self, address):
        """Go to an address in the explorer that is loaded."""
        with self.drawing():
            self.page.evaluate(
                "detail => dispatchEvent(new CustomEvent('go', { detail }))", address
            )

    def settle(self):
        self.page.wait_for_function("() => document.querySelector('main').ariaBusy === 'false'")

    @contextlib.contextmanager
    def drawing(self):
        """Waits, at the end of the block, for the view that the block brings about."""
        self.page.evaluate("document.querySelector('main').ariaBusy = 'true'")
        yield
        self.settle()

    def click(self, name, within="main", role="link"):
        """Click what has this name, and wait for the view that it leads to."""
        with self.drawing():
            self.page.locator(within).get_by_role(role, name=name, exact=True).first.click()

    def press(self, key):
        """Press a key that leads to a view, and wait for that."""
        with self.drawing():
            self.page.keyboard.press(key)

    def back(self):
        with self.drawing():
            self.page.go_back()

    def search(self, text):
        self.search_box.fill(text)
        self.press("Enter")

    def tab_to(self, locator):
        """Press Tab until the element has the focus."""
        element = locator.element_handle()
        for _ in range(80):
            if element.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"the keyboard does not reach {locator}")

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def paths(self):
        """The names along each path of the table."""
        return self.page.locator("td.path").evaluate_all(
            "cells => cells.map(cell => [...cell.querySelectorAll('a')].map(a => a.textContent))"
        )

    def layout_faults(self):
        """What overlaps or is cut off, in the pictures and in the page as a whole."""
        return self.page.evaluate(_LAYOUT_FAULTS)

    def run_curl(self, **env):
        """The JSON that the curl command prints when a shell runs it."""
        line = self.page.locator("#curl").text_content().replace("curl", program("curl"), 1)
        done = subprocess.run(
            ["/bin/sh"], input=line.encode(), env=env, capture_output=True, check=True
        )
        answer = json.loads(done.stdout)
        return answer.get("answers", [answer])[0]

    def run_python(self, graph):
        """The `answer` of the Python lines, when graph.trg is the file `graph`."""
        names = {}
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("graph.trg").symlink_to(graph)
            exec(self.page.locator("#python").text_content(), names)
        return names["answer"]

    def download(self):
        """The rows of the CSV file, as dicts."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Download CSV").click()
        assert download.value.suggested_filename.endswith(".csv")
        return list(csv.DictReader(io.StringIO(download.value.path().read_text(), newline="")))

    def check_take_away(self, graph, **env):
        """Check that the view, curl, Python and the CSV file agree. Returns curl's answer."""
        answer, in_python, rows = self.run_curl(**env), self.run_python(graph), self.download()
        if "paths" in answer:
            paths = answer["paths"]
            assert self.paths() == [_names(path) for path in paths]
            assert float(self.texts("#score")[0]) == pytest.approx(answer["score"], rel=0.005)
            assert in_python.score == pytest.approx(answer["score"], rel=1e-9)
            assert [path.nodes for path in in_python.paths] == [path["nodes"] for path in paths]
            assert [row["node"] for row in rows] == [n for path in paths for n in path["nodes"]]
            return answer
        is_ranking = "nodes" in answer
        results, field = (
            (answer["nodes"], "pagerank") if is_ranking else (answer["results"], "score")
        )
        scores = {row["node"]: row[field] for row in results}
        expect(self.names).to_have_text([row.get("label") or row["node"] for row in results])
        shown = self.texts("td.number" if "count" in answer else "td.measure")
        assert list(map(float, shown)) == pytest.approx(list(scores.values()), rel=0.005)
        assert dict(in_python) == pytest.approx(scores, rel=1e-5 if is_ranking else 1e-9)
        assert {row["node"]: float(row[field]) for row in rows} == scores
        return answer


def _names(path):
    labels = path.get("labels") or path["nodes"]
    return [label or node for node, label in zip(path["nodes"], labels, strict=True)]
