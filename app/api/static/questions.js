// The questions that the explorer asks, and how the address holds one.

const number = (name, label, value, min, max, step = "any") => ({ name, label, value, min, max, step });
const k = number("k", "How many (k)", 10, 1, 10000, 1);
const limit = number("limit", "At most (limit)", 1000, 1, 10000, 1);
const alpha = number("alpha", "Stop chance (alpha)", 0.2, 0.01, 0.99);
const epsilon = (value) => number("epsilon", "Error (epsilon)", value, 1e-10, 1);
const exclude = {
  name: "exclude",
  label: "Leave out",
  value: "",
  choices: { "": "nothing", self: "the node", neighbors: "it and its neighbours" },
};
const dangling = {
  name: "dangling",
  label: "At a dead end",
  value: "leak",
  choices: { leak: "the walk is lost", restart: "start again" },
};
// Its choices come from the graph. With none, it is not shown.
const type = { name: "type", label: "Only of type", value: "", choices: { "": "any" } };

export const QUESTIONS = {
  "top-k": {
    label: "Top contributors",
    path: "top-k",
    role: "target",
    title: ["Who gives ", " its rank?"],
    lead: "A score is the chance that a random walk from that node ends here. Its share is how much of this node’s PageRank it supplies.",
    empty: "No node is left that can reach it.",
    params: [k, number("rel_error", "Relative error", 0.1, 1e-6, 0.5), alpha, dangling, exclude, type],
  },
  "heavy-hitters": {
    label: "Heavy hitters",
    path: "heavy-hitters",
    role: "target",
    title: ["Who gives ", " a large share?"],
    lead: "Every node that supplies at least the share phi of this node’s PageRank.",
    empty: "No node gives so large a share. Try a smaller phi.",
    params: [number("phi", "Least share (phi)", 0.001, 1e-9, 1), limit, alpha, exclude, type],
  },
  source: {
    label: "Forward",
    path: "ppr/source",
    role: "source",
    title: ["Where do walks from ", " end?"],
    lead: "A score is the chance that a random walk from this node ends at that one.",
    empty: "No node is left that it can reach.",
    params: [limit, epsilon(0.001), alpha, dangling, exclude, type],
  },
  simrank: {
    label: "Similar nodes",
    path: "simrank",
    role: "source",
    title: ["Which nodes are like ", "?"],
    lead: "By SimRank, two nodes are alike when similar nodes point to them.",
    empty: "No similar node was found. That takes a node that points to both, directly or not.",
    params: [k, number("decay", "Decay", 0.6, 0.05, 0.95), epsilon(0.01), type],
  },
};

// A view is { node, question, values }. `values` holds only what differs from the defaults.
export function view(node, question, given = {}) {
  const name = Object.hasOwn(QUESTIONS, question) ? question : "top-k";
  const values = {};
  for (const param of QUESTIONS[name].params) {
    const value = given[param.name];
    if (value && value !== `${param.value}`) values[param.name] = value;
  }
  return { node, question: name, values };
}

export function currentView() {
  const given = Object.fromEntries(new URLSearchParams(location.search));
  return view(given.node, given.q, given);
}

export const address = ({ node, question, values }) =>
  `?${new URLSearchParams({ node, q: question, ...values })}`;
