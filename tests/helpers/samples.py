"""One small graph in each input format, mostly written by the library that people use for it."""

import io
import json
import re

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io
import scipy.sparse as sp

EDGES = [(0, 1, 1.5), (0, 2, 0.5), (2, 0, 2.0), (2, 2, 1.0), (3, 1, 4.0)]
SOURCES, TARGETS, WEIGHTS = map(np.array, zip(*EDGES, strict=True))
MATRIX = sp.coo_array((WEIGHTS, (SOURCES, TARGETS)), (5, 5))
NETWORK = nx.relabel_nodes(nx.from_scipy_sparse_array(MATRIX, create_using=nx.DiGraph), str)


def written(write):
    """Return the bytes that `write` puts in the binary file that it is given."""
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def npz(**arrays):
    """Return the bytes of an .npz file that holds these arrays."""
    return written(lambda file: np.savez(file, **arrays))


def parquet(**columns):
    """Return the bytes of a Parquet file that holds these columns."""
    return written(lambda file: pq.write_table(pa.table(columns), file))


SAMPLES = {
    "csv": b'# note\nfrom,to,weight\n0,1,1.5\n"0",2,.5\n2,0,2\n2,2,1\n3,1,4e0\n',
    "edgelist": written(lambda file: nx.write_edgelist(NETWORK, file)),
    "mtx": written(lambda file: scipy.io.mmwrite(file, MATRIX)),
    "csr": written(lambda file: sp.save_npz(file, MATRIX.tocsr(), compressed=False)),
    "csc": written(lambda file: sp.save_npz(file, MATRIX.tocsc())),
    "coo": written(lambda file: sp.save_npz(file, MATRIX)),
    "edge_index": npz(edge_index=[SOURCES, TARGETS], edge_weight=WEIGHTS, num_nodes=5),
    "transposed": npz(edge_index=np.c_[SOURCES, TARGETS].T, edge_weight=WEIGHTS),
    "edges": npz(edges=np.c_[SOURCES, TARGETS], edge_weight=WEIGHTS, node_labels=np.ones(5)),
    "parquet": parquet(weight=WEIGHTS, dst=TARGETS * 1.0, src=SOURCES.astype(str)),
    "graphml": written(lambda file: nx.write_graphml(NETWORK, file)),
    "gml": written(lambda file: nx.write_gml(NETWORK, file)),
    "pajek": written(lambda file: nx.write_pajek(NETWORK, file)),
    "gexf": re.sub(
        rb"<meta.*</meta>", b"", written(lambda file: nx.write_gexf(NETWORK, file)), flags=re.S
    ),
    "json": json.dumps(nx.node_link_data(NETWORK), indent=1).encode(),
    "matrix": nx.to_pandas_adjacency(NETWORK).to_csv().encode(),
    "dimacs": b"c note\np sp 5 5\na 1 2 1.5\na 1 3 .5\na 3 1 2\nc more\na 3 3 1\na 4 2 4\n",
}
