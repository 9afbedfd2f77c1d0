"""The HTTP load test: python -m loadtest.service [PART...]"""

from concurrent.futures import ThreadPoolExecutor

from loadtest.drive import Load, drive, empty_server, serving
from loadtest.graphs import Bench
from loadtest.measure import side_by_side
from loadtest.report import print_table, run_parts

_COLUMNS = "queries/s", "p50 ms", "p99 ms", "failed"
_REQUESTS = {
    "`/top-k`": "/top-k/NODE?seed=SEED",
    "`/heavy-hitters`": "/heavy-hitters/NODE?phi=0.01&seed=SEED",
    "`/ppr/target`": "/ppr/target/NODE?limit=50&seed=SEED",
    "`/nodes/{id}`": "/nodes/NODE",
}


def each(template: str, nodes: list[str]) -> list[str]:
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
            (route, connections, *drive(server, each(template, bench.targets()), connections))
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


def mixed() -> None:
    """two clients send heavy queries to two workers, and a third sends light ones"""
    bench = Bench("ego-twitter")
    heavy = each("/ppr/target/NODE?epsilon=1e-10&limit=10&seed=SEED", bench.targets())
    light = each("/top-k/NODE?seed=SEED", [str(node) for node in bench.ids[::50]])
    with serving(bench.graph_file, "--workers", "2") as server, ThreadPoolExecutor() as threads:
        loads = list(threads.map(drive, [server] * 2, (heavy, light), (2, 1), (8, 8)))
    print_table(("queries", *_COLUMNS), [("heavy", *loads[0]), ("light", *loads[1])])
    print(f"\nA light query's median is {loads[1].p50 / loads[0].p50:.3f} of a heavy one's.")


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


if __name__ == "__main__":
    run_parts(__doc__, routes, overhead, mixed, workers)
