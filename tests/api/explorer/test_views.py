"""Each view of the explorer, and its states, on the demo graph."""

from playwright.sync_api import expect

from targetrank.demo import GRAPH
from tests.api.explorer.tab import PHONE


def test_each_question_agrees_with_curl_python_and_its_csv_on_a_phone(tab, demo_server):
    tab.page.set_viewport_size(PHONE)
    tab.open(demo_server, "?alpha=0.15")
    assert tab.check_take_away(GRAPH)["nodes"][0]["rank"] == 1
    tab.search("shutil")
    rank = demo_server.get("/nodes/shutil?alpha=0.15").json()["rank"]
    assert rank != demo_server.get("/nodes/shutil").json()["rank"]
    addresses = set()
    for name in (
        "Links that bring its rank",
        "Where walks start",
        "All with a large share",
        "Where it leads",
        "Its own links",
        "What would raise it",
        "Similar nodes",
    ):
        tab.click(name)
        answer = tab.check_take_away(GRAPH)
        assert answer["results"] and answer["params"].get("alpha", 0.15) == 0.15, name
        assert tab.texts(".facts .rank") == [f"Rank {rank} of 804"]
        assert len(tab.texts("td.why a")) == len(answer["results"])
        assert "of its true value" in tab.texts("#bound")[0] and not tab.layout_faults(), name
        addresses.add(tab.page.url)
    assert len(addresses) == 7

    alike = tab.names.first.text_content()
    tab.click(f"Why {alike}?")
    importers = [
        {row["node"] for row in demo_server.get(f"/links/{node}?k=1000").json()["results"]}
        for node in ("shutil", alike)
    ]
    common = {row["node"] for row in tab.check_take_away(GRAPH)["results"]}
    assert common == importers[0] & importers[1] != set() and not tab.layout_faults()


def test_settings_are_kept_in_the_address_and_the_focus_stays(tab, demo_server):
    page = tab.page
    tab.open(demo_server, "?node=shutil&q=source")
    page.get_by_text("Accuracy and settings").click()
    page.get_by_label("At a dead end").select_option("restart")
    page.get_by_label("Leave out").select_option("none")
    page.get_by_label("How many rows").fill("4")
    tab.press("Enter")
    expect(page.get_by_label("How many rows")).to_be_focused()
    page.reload()
    tab.settle()
    answer = tab.check_take_away(GRAPH)
    assert answer["params"]["dangling"] == "restart" and len(answer["results"]) == 4
    assert answer["results"][0]["node"] == "shutil"
    tab.click("Show more")
    expect(tab.names).to_have_count(12)
    page.get_by_role("button", name="Copy curl").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert [page.evaluate("navigator.clipboard.readText()")] == tab.texts("#curl")

    tab.click("Show more")
    last = page.locator("td.why a").last
    last.scroll_into_view_if_needed()
    with tab.drawing():
        last.click()
    expect(tab.heading).to_be_in_viewport()
    tab.back()
    expect(last).to_be_in_viewport()


def test_a_list_as_the_targets_and_as_the_sources(tab, demo_server):
    page = tab.page
    tab.open(demo_server)
    tab.click("Paste a list", within="header")
    page.keyboard.insert_text("pickle,3\nsubprocess,lots")
    page.get_by_role("button", name="Who leads to it?").click()
    expect(page.get_by_role("alert")).to_contain_text("Line 2: the weight is “lots”")
    page.locator("#list").fill("pickle,3\nsubprocess,0.5\nnobody,1")
    tab.click("Who leads to it?", role="button")
    weights = {"pickle": 3, "subprocess": 0.5, "nobody": 1}
    assert tab.check_take_away(GRAPH)["targets"] == weights
    expect(page.locator("#unknown")).to_contain_text("left out: nobody")
    tab.click("Where it leads")
    assert tab.check_take_away(GRAPH)["sources"] == weights
    tab.click("Check one node")
    page.get_by_role("combobox", name="The node to check").fill("shelve")
    tab.press("Enter")
    assert tab.paths()[0] == ["shelve", "pickle"] and tab.texts("#members .name")[0] == "pickle"

    # This one is longer than a request line or one argument of a command may be.
    tab.click("Paste a list", within="header")
    expect(page.locator("#list")).to_have_value("pickle\t3\nsubprocess\t0.5\nnobody\t1")
    unknown = [f"{number:0500}" for number in range(300)]
    page.locator("#list").evaluate(
        "(area, ids) => area.value = ids.join('\\n')", ["json", *unknown]
    )
    tab.click("Who leads to it?", role="button")
    tab.click("Why json.tool?")
    page.reload()
    expect(page.locator("#unknown summary")).to_contain_text("300 ids")
    assert tab.paths() == [["json.tool", "json"]] and tab.run_curl()["unknown"] == unknown


def test_the_search_forgives(tab, demo_server):
    tab.open(demo_server)
    for typed, found in (
        ("JSON.too", "json.tool"),
        ("tool json", "json.tool"),
        ("shutul", "shutil"),
    ):
        tab.search_box.fill(typed)
        expect(tab.page.get_by_role("option").first.locator(".name")).to_have_text(found)
        tab.page.keyboard.press("Escape")
        expect(tab.page.get_by_role("option")).to_have_count(0)
    tab.search("SHUTIL ")
    expect(tab.heading).to_have_text("shutil")
    tab.search("shuti")
    expect(tab.names).to_have_text(["shutil"])
    tab.search("mime")
    assert all("mime" in row["node"] for row in tab.check_take_away(GRAPH)["nodes"])
    expect(tab.heading).to_have_text("Nodes that match “mime”")
    tab.search("subproces.")
    tab.click("subprocess")
    expect(tab.heading).to_have_text("subprocess")


def test_old_and_unusual_addresses_lead_somewhere(tab, demo_server):
    tab.open(demo_server)
    for address, words in (
        ("?node=os&q=source&limit=4&epsilon=0.01", "Accuracy and settings: k 4"),
        ("?node=os&q=constructor&alpha=0.3", "Which links bring its rank?"),
        ("?node=os&q=top-k&alpha=0.3", "share are null"),
        ("?node=os&q=heavy-hitters&phi=1", "Try a smaller phi"),
        ("?node=Shutil", "no node “Shutil”Did you meanshutil"),
        ("?q=paths&source=json&target=json.tool", "No path leads from json to json.tool."),
        ("?q=paths&source=json.tool&target=json.tool", "The walk stops where it starts."),
        ("?node=json.tool&other=os&q=common", "No node links straight to both"),
    ):
        tab.visit(address)
        assert words in tab.texts("main")[0]


def test_a_loose_similarity_offers_a_tighter_bound(tab, demo_server):
    tab.open(demo_server, "?node=shutil&q=simrank&epsilon=0.02")
    assert "too loose to rank by" in tab.texts(".warning")[0]
    tab.click("Ask again with a tighter bound")
    assert tab.names.count() == 10 and not tab.texts(".warning")


def test_loading_and_errors(tab, demo_server):
    page, held = tab.page, []
    tab.allowed += ["net::ERR_FAILED", "status of 422"]
    page.route("**/links/os?*", lambda route, _: held.append(route))
    with page.expect_request("**/links/os?*"):
        page.goto(f"{demo_server.base_url}/?node=os")
    expect(page.get_by_role("status")).to_have_text("Loading…")
    held[0].abort()
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    page.unroute("**/links/os?*")
    tab.click("Try again", role="button")
    expect(tab.names).to_have_count(10)
    tab.visit("?node=os&alpha=7")
    expect(page.get_by_role("alert")).to_contain_text("alpha: Input should be less")
    tab.click("Use the default settings")
    expect(tab.names).to_have_count(10)


def test_the_api_page_runs_a_query(tab, demo_server):
    page = tab.page
    response = page.goto(f"{demo_server.base_url}/docs")
    assert "default-src 'none'" in response.headers["content-security-policy"]
    page.locator("#operations-queries-top_k .opblock-summary-control").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("logging.config")
