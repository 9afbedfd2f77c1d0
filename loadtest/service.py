"""The HTTP load test: python -m loadtest.service [PART...]"""

from concurrent.futures import ThreadPoolExecutor

import orjson

from loadtest.clients import bodies, stalls
from loadtest.helpers.drive import Load, drive, empty_server, serving
from loadtest.helpers.graphs import Bench, seconds
from loadtest.helpers.measure import side_by_side
from loadtest.helpers.report import print_table, run_parts

_COLUMNS = "queries/s", "p50 ms", "p99 ms", "failed"
_ITEM = '{"query":"top-k","target":"NODE","seed":SEED}'
_REQUESTS = {
    "`/top-k`": "/top-k/NODE?seed=SEED",
    "`/heavy-hitters`": "/heavy-hitters/NODE?phi=0.01&seed=SEED",
    "`/ppr/target`": "/ppr/target/NODE?limit=50&seed=SEED",
    "`/ppr/source`": "/ppr/source/NODE?limit=50&seed=SEED",
    "`/ppr/pair`": "/ppr/pair?source=OTHER&target=NODE&seed=SEED",
    "`/simrank`": "/simrank/NODE?seed=SEED",
    "`POST /top-k`": '/top-k\t{"targets":["NODE","OTHER"],"exclude":"self","seed":SEED}',
    "`POST /batch` of 10": '/batch\t{"queries":[' + ",".join([_ITEM] * 10) + "]}",
    "`/nodes/{id}`": "/nodes/NODE",
}


def each(template: str, nodes: list[str]) -> list[str]:
    """The template filled in for each node: NODE is that node, and OTHER is the next."""
    others = nodes[1:] + nodes[:1]
    pairs = zip(nodes, others, strict=True)
    return [template.replace("NODE", node).replace("OTHER", other) for node, other in pairs]


def _rate(load: Load) -> float:
    if load.failed:
        raise AssertionError(f"{load.failed} requests failed")
    return load.rate


def routes() -> None:
    """each route on ego-twitter, with two workers"""
    bench = Bench("ego-twitter")
    with serving(bench.graph_file, "--workers", "2") as server:
        rows = (
            (route, connections, *drive(server, each(template, bench.targets()), connections)[:4])
            for route, template in _REQUESTS.items()
            for connections in (1, 4, 32)
        )
        print_table(("route", "connections", *_COLUMNS), rows)


def overhead() -> None:
    """light top-k queries on ca-GrQc, all different, against an empty FastAPI route"""
    bench = Bench("ca-GrQc")
    light = each("/top-k/NODE?seed=SEED", [str(node) for node in bench.ids])
    with serving(bench.graph_file) as ours, empty_server() as empty:
        rates = side_by_side(
            {
                "ours": lambda: _rate(drive(ours, light, 16)),
                "empty": lambda: _rate(drive(empty, ["/readyz"], 16)),
            },
            passes=3,
        )
    row = rates["ours"], rates["empty"], f"{rates['ours'] / rates['empty']:.0%}"
    print_table(("top-k/s", "empty route/s", "ratio"), [row])


def batch() -> None:
    """1,000 light top-k queries on ca-GrQc in one batch, against the same sent singly"""
    bench = Bench("ca-GrQc")
    nodes = [str(node) for node in bench.ids[::5][:1000]]
    singles = each("/top-k/NODE", nodes)
    body = orjson.dumps({"queries": [{"query": "top-k", "target": node} for node in nodes]})
    with serving(bench.graph_file) as server:
        answers = orjson.loads(server.fetch("/batch", body)[1])["answers"]
        if answers != [orjson.loads(server.fetch(path)[1]) for path in singles]:
            raise AssertionError("a batch's answers differ from the single ones")
        rates = side_by_side(
            {
                "one": lambda: _rate(drive(server, singles, 1, 2)),
                "many": lambda: _rate(drive(server, singles, 16, 2)),
                "batch": lambda: (
                    5000 / seconds(lambda: [server.fetch("/batch", body) for _ in range(5)])
                ),
            },
            passes=3,
        )
    rows = [
        (name, rates[key], rates["batch"] / rates[key])
        for name, key in (("singly, 1 connection", "one"), ("singly, 16 connections", "many"))
    ]
    print_table(("sent", "queries/s", "the batch's rate ÷ this"), rows)


def mixed() -> None:
    """two clients send heavy queries to two workers, and a third sends light ones"""
    bench = Bench("ego-twitter")
    heavy = each("/ppr/target/NODE?epsilon=1e-10&limit=10&seed=SEED", bench.targets())
    light = each("/top-k/NODE?seed=SEED", [str(node) for node in bench.ids[::50]])
    with serving(bench.graph_file, "--workers", "2") as server, ThreadPoolExecutor() as threads:
        loads = list(threads.map(drive, [server] * 2, (heavy, light), (2, 1), (8, 8)))
    print_table(("queries", *_COLUMNS), [("heavy", *loads[0][:4]), ("light", *loads[1][:4])])
    print(f"\nA light query's median is {loads[1].p50 / loads[0].p50:.3f} of a heavy one's.")


def search() -> None:
    """light queries on follow, alone and while two clients search its ids or list a million"""
    bench = Bench("follow")
    lonely = bench.ids[bench.step.sum(axis=0) == 0][:500]
    light = each("/ppr/target/NODE?seed=SEED", [str(node) for node in lonely])
    beside = {"a search": "/nodes?search=12SEED", "a page": "/nodes?limit=1000000&format=csv"}
    with serving(bench.graph_file, "--workers", "2") as server, ThreadPoolExecutor() as threads:
        rows = [("light, alone", *drive(server, light, 1)[:4])]
        for name, url in beside.items():
            slow, quick = threads.map(drive, [server] * 2, ([url], light), (2, 1), (8, 8))
            rows += (name, *slow[:4]), (f"light, beside {name}", *quick[:4])
    print_table(("requests", *_COLUMNS), rows)


def workers() -> None:
    """the rate of heavy queries with two workers, against one"""
    bench = Bench("ego-twitter")
    heavy = each("/ppr/target/NODE?epsilon=1e-8&limit=10&seed=SEED", bench.targets()[:10])
    with (
        serving(bench.graph_file, "--workers", "1") as one,
        serving(bench.graph_file, "--workers", "2") as two,
    ):
        rates = side_by_side(
            {
                "one": lambda: _rate(drive(one, heavy, 4)),
                "two": lambda: _rate(drive(two, heavy, 4)),
            }
        )
    row = rates["one"], rates["two"], rates["two"] / rates["one"]
    print_table(("one worker, queries/s", "two workers", "ratio"), [row])


def overload() -> None:
    """ten times as many heavy clients as the workers and the queue can hold"""
    bench = Bench("ego-twitter")
    heavy = each("/ppr/target/NODE?epsilon=1e-9&limit=10&seed=SEED", bench.targets())
    options = "--workers", "2", "--queue", "14", "--timeout", "0.5"
    with serving(bench.graph_file, *options) as server, ThreadPoolExecutor() as threads:
        before = drive(server, heavy, 2)
        during, health = threads.map(drive, [server] * 2, (heavy, ["/healthz"]), (160, 1), (8, 8))
        after = drive(server, heavy, 2)
    loads = {"before": before, "overload": during, "`/healthz` in it": health, "just after": after}
    rows = ((name, *load[:3], load.statuses) for name, load in loads.items())
    print_table(("when", *_COLUMNS[:3], "statuses"), rows)


def soak() -> None:
    """resident memory over 200,000 mixed requests, errors among them"""
    bench = Bench("ca-GrQc")
    templates = [*_REQUESTS.values(), "/top-k/NODE?alpha=0.2SEED", "/top-k/xSEED", "/xSEED"]
    requests = [line for node in bench.ids[::5] for t in templates for line in each(t, [str(node)])]
    rows, sent = [], 0
    with serving(bench.graph_file) as server:
        for mark in (20_000, 200_000):
            for _ in range(600):
                if sent < mark:
                    sent += sum(drive(server, requests, 8, 2).statuses.values())
            rows.append((f"{sent:,}", server.memory() / 2**20))
    print_table(("requests", "resident MiB"), rows)


if __name__ == "__main__":
    run_parts(
        __doc__, routes, overhead, batch, mixed, search, workers, overload, bodies, stalls, soak
    )
