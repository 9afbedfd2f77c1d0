"""The two jobs that the explorer is for, on public graphs, from the search box to the paths."""

import contextlib
import itertools
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest
from playwright.sync_api import expect

from targetrank.ingest.build import build
from targetrank.ingest.options import ReadOptions
from tests.api.explorer.tab import PHONE
from tests.helpers.environment import shared
from tests.helpers.service import server

RATINGS = "dialects/soc-sign-bitcoinotc.csv.gz"
WATCH_LIST = {"3744": 3, "1383": 2, "2498": 1}
ACCOUNT = "2028"


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """Each graph's file, and a client of its server. The servers start side by side."""
    folder = tmp_path_factory.mktemp("real")
    graphs = {name: folder / f"{name}.trg" for name in ("wikispeedia", "bitcoin-otc")}
    build([shared("graphs/wikispeedia-links.tsv")], graphs["wikispeedia"], ReadOptions())
    build([shared(RATINGS)], graphs["bitcoin-otc"], ReadOptions(weight="3", where=["3>0"]))
    with contextlib.ExitStack() as stack:
        with ThreadPoolExecutor() as pool:
            clients = pool.map(stack.enter_context, map(server, graphs.values()))
        yield dict(zip(graphs, zip(graphs.values(), clients, strict=True), strict=True))


def test_why_does_this_page_rank_high_by_keyboard_alone(tab, sites):
    page, (_, wiki) = tab.page, sites["wikispeedia"]
    tab.open(wiki)
    expect(tab.names.first).to_have_text("United_States")
    tab.tab_to(tab.search_box)
    page.keyboard.type("united sta")
    expect(page.get_by_role("option").first).to_contain_text("United_States")
    page.keyboard.press("ArrowDown")
    tab.press("Enter")
    expect(tab.heading).to_be_focused()
    assert tab.texts(".facts .rank") == ["Rank 1 of 4,592"]
    assert tab.names.all_text_contents()[:3] == ["Latin", "Time_zone", "France"]
    assert tab.texts("td.measure")[:3] == ["1.23%", "0.70%", "0.61%"]
    expect(page.locator("#bound")).to_be_in_viewport()
    expect(page.get_by_label("Chance to stop")).to_be_hidden()
    assert "1,541 other links" in tab.texts(".key")[0]
    latin, time_zone = (
        float(shaft.get_attribute("stroke-width")) for shaft in page.locator(".shaft").all()[:2]
    )
    assert time_zone / latin == pytest.approx(0.70 / 1.23, rel=0.02)
    assert not tab.layout_faults()

    tab.tab_to(page.get_by_role("link", name="Why Latin?"))
    tab.press("Enter")
    expect(tab.heading).to_have_text("How does Latin lead to United_States?")
    assert tab.paths()[0] == ["Latin", "United_States"] and len(tab.paths()) == 5
    assert tab.texts("#paths td.number")[0] == f"{0.2 * 0.8 / 29:.3g}"  # Latin has 29 links
    assert not tab.layout_faults()
    assert "one of its 29, brings United_States 1.23% of its rank" in tab.texts("#direct")[0]
    between = tab.paths()[1][1]
    tab.tab_to(page.locator("flow-diagram").get_by_title(between, exact=True))
    tab.press("Enter")
    expect(tab.heading).to_have_text(between)

    for heading in ("How does Latin lead to", "United_States", "Which nodes rank highest"):
        tab.back()
        expect(tab.heading).to_contain_text(heading)


def trust_graph():
    ratings = pd.read_csv(
        shared(RATINGS), names=["a", "b", "weight", "time"], dtype={0: str, 1: str}
    )
    return nx.from_pandas_edgelist(ratings[ratings.weight > 0], "a", "b", "weight", nx.DiGraph)


def chance_of(trust, path):
    chance = 0.2
    for one, other in itertools.pairwise(path):
        chance *= 0.8 * trust[one][other]["weight"] / trust.out_degree(one, "weight")
    return chance


def test_why_is_this_account_near_a_watch_list_on_a_phone(tab, sites):
    page, (graph, otc), trust = tab.page, sites["bitcoin-otc"], trust_graph()
    page.set_viewport_size(PHONE)
    tab.open(otc)
    tab.search(ACCOUNT)
    assert not tab.layout_faults()
    tab.click("How near is it to…")
    rows = [("Account", "Risk"), *WATCH_LIST.items(), ("closed-17", 1)]
    page.locator("#list").fill("".join(f"{name}\t{weight}\r\n" for name, weight in rows))
    tab.click("Show the paths to the list", role="button")
    expect(tab.heading).to_have_text(f"How does {ACCOUNT} lead to your list?")
    expect(page.locator("#unknown")).to_contain_text("left out: closed-17")
    paths = tab.paths()
    assert len(paths) == 5 and all(p[0] == ACCOUNT and p[-1] in WATCH_LIST for p in paths)
    chances = [WATCH_LIST[path[-1]] * chance_of(trust, path) for path in paths]
    assert list(map(float, tab.texts("#paths td.number"))) == pytest.approx(chances, rel=0.005)
    assert set(tab.texts("#through .name")) <= {node for path in paths for node in path[1:-1]}
    assert tab.texts("#through .name") and not tab.layout_faults()

    # networkx restarts at a dead end, which scales all of one source's scores alike.
    scores = nx.pagerank(trust, 0.8, {ACCOUNT: 1}, tol=1e-12, max_iter=500)
    parts = {name: weight * scores[name] for name, weight in WATCH_LIST.items()}
    shares = zip(tab.texts("#members .name"), tab.texts("#members td.measure"), strict=True)
    assert {name: float(share[:-1]) for name, share in shares} == pytest.approx(
        {name: 100 * part / sum(parts.values()) for name, part in parts.items()}, rel=0.25
    )
    assert tab.check_take_away(graph)["unknown"] == ["closed-17"]

    tab.click(f"your list → {ACCOUNT}")
    assert {path[-1] for path in tab.paths()} == {ACCOUNT}
    assert {path[0] for path in tab.paths()} <= {*WATCH_LIST} and not tab.layout_faults()
    tab.back()
    tab.click("your list", within="h1")
    nearest = tab.names.first.text_content()
    assert nearest not in WATCH_LIST and not tab.layout_faults()
    tab.click(f"Why {nearest}?")
    assert tab.paths()[0][0] == nearest and tab.paths()[0][-1] in WATCH_LIST
