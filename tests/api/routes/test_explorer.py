"""The explorer in real headless Chromium."""

import contextlib
import json
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers.environment import program
from tests.helpers.graphs import write_graph
from tests.helpers.service import server

MARKUP = '<img src=x onerror="document.title=1">'
ODD = [MARKUP, "a/b/../c", "https://example.org/p?q=1#f", "孙悟空", "50%", "it's $(id)", ".."]
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium")
    with (
        sync_playwright() as driver,
        contextlib.closing(driver.chromium.launch(executable_path=path)) as browser,
    ):
        yield browser


@pytest.fixture(scope="module")
def site(demo_server):
    return str(demo_server.base_url)


@pytest.fixture
def page(browser):
    """A test fails if its page breaks the security policy, throws, or calls another host."""
    faults = []
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("http://127.0.0.1", "data:")) or faults.append(sent),
        )
        yield page
    assert not faults


def names(page):
    return page.locator("td.name")


def settled(page, node):
    expect(page.locator("h1 .id")).to_have_text(node)
    expect(page.locator("#output")).to_have_attribute("aria-busy", "false")


def run_copied_command(page, **env):
    page.get_by_role("button", name="Copy curl").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    line = page.evaluate("navigator.clipboard.readText()").replace("curl", program("curl"), 1)
    return json.loads(
        subprocess.run(line, shell=True, env=env, capture_output=True, check=True).stdout
    )


def test_search_query_click_through_and_go_back(page, site):
    page.goto(site)
    expect(page.locator("#size")).to_contain_text("804 nodes")
    expect(names(page)).to_have_count(15)
    page.get_by_role("combobox", name="Node").press_sequentially("jso")
    expect(page.locator("#suggestions li").first).to_contain_text("json")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(names(page)).to_have_text(["json", "json.tool", "logging.config"])
    expect(page.get_by_role("status")).to_contain_text(
        "of its true value, for certain. Computed in"
    )
    expect(page.locator("figcaption")).to_contain_text("Listed: 100%")
    assert run_copied_command(page)["target"] == "json"
    page.get_by_role("link", name="logging.config").press("Enter")
    settled(page, "logging.config")
    expect(page.locator("h1")).to_be_focused()
    page.go_back()
    settled(page, "json")
    page.go_back()
    expect(names(page)).to_have_count(15)


@pytest.mark.parametrize(
    "question", ["Top contributors", "Heavy hitters", "Forward", "Similar nodes"]
)
def test_each_question_shows_what_the_api_says_and_survives_a_reload(page, site, question):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{site}/?node=shutil")
    page.get_by_role("link", name=question).click()
    page.locator("[name=k], [name=limit]").fill("4")
    page.keyboard.press("Enter")
    expect(names(page)).to_have_count(4)
    page.reload()
    expect(names(page)).to_have_text([row["node"] for row in run_copied_command(page)["results"]])
    expect(names(page)).to_have_count(4)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_loading_empty_and_error_states(page, site):
    held = []
    page.route("**/top-k/os", lambda route, _: held.append(route))
    with page.expect_request("**/top-k/os"):
        page.goto(f"{site}/?node=os")
    expect(page.get_by_role("status")).to_have_text("Loading…")
    held[0].abort()
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    page.unroute("**/top-k/os")
    page.get_by_role("button", name="Try again").click()
    expect(names(page)).to_have_count(10)
    for search, words in (
        ("node=nobody", 'no node "nobody"'),
        ("node=os&alpha=7", "alpha: Input should be less"),
        ("node=os&q=heavy-hitters&phi=1", "Try a smaller phi"),
        ("node=os&q=constructor&alpha=0.3", "Shares need an alpha"),
    ):
        page.goto(f"{site}/?{search}")
        expect(page.locator("#output")).to_contain_text(words)


def test_odd_ids_are_text_behind_an_api_key(page, tmp_path):
    graph = write_graph(tmp_path / "g.trg", [(a, b) for a in ODD for b in ODD if a != b])
    with server(graph, "--api-key", "right") as client:
        page.goto(str(client.base_url))
        for key, heading in (("wrong", "needs an API key"), ("right", "was refused")):
            expect(page.locator("#output h2")).to_contain_text(heading)
            page.get_by_label("API key").fill(key)
            page.keyboard.press("Enter")
        for node in ODD:
            page.get_by_role("link", name=node, exact=True).click()
            settled(page, node)
            expect(names(page).first).to_have_text(node)
            answer = run_copied_command(page, TARGETRANK_API_KEY="right")
            assert answer.get("answers", [answer])[0]["target"] == node
        page.go_back()
        settled(page, ODD[-2])
        for typed, node in (("孙", "孙悟空"), ("<im", MARKUP)):
            page.get_by_role("combobox", name="Node").fill(typed)
            page.get_by_role("option", name=node).click()
            settled(page, node)
        page.get_by_role("combobox", name="Node").fill(MARKUP + "!")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text(MARKUP)
        assert page.locator("main img").count() == 0


def test_labels_and_types_are_shown_as_text(page, tmp_path):
    (nodes := tmp_path / "nodes.tsv").write_text(
        f"id\tlabel\ttype\n1\tToy Story\tfilm\n2\t{MARKUP}\tfilm\n3\t\t<b>\n"
    )
    with server(write_graph(tmp_path / "g.trg", "1>3 3>1 2>3 3>2", nodes=[str(nodes)])) as client:
        page.goto(str(client.base_url))
        page.get_by_role("combobox", name="Node").fill("toy story")
        expect(page.get_by_role("option", name="Toy Story")).to_be_visible()
        page.keyboard.press("Enter")
        settled(page, "1")
        expect(page.locator("h1 .label")).to_have_text("Toy Story")
        expect(names(page).locator(".type")).to_have_text(["film", "<b>", "film"])
        page.get_by_label("Only of type").select_option("film")
        page.get_by_role("button", name="Update").click()
        expect(names(page).locator(".label")).to_have_text(["Toy Story", MARKUP])
        expect(names(page)).to_have_count(2)
        assert "type=film" in page.url and page.locator("main img").count() == 0


def test_the_api_page_runs_a_query(page, site):
    response = page.goto(f"{site}/docs")
    assert "default-src 'none'" in response.headers["content-security-policy"]
    page.locator("#operations-queries-top_k .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("logging.config")
