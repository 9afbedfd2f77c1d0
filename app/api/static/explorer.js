// Draws the view that the address names. Every action only changes the address.

import { call, curl, hasKey, keepKey, requestFor } from "./api.js";
import { byId, described, html, link, nodeName } from "./dom.js";
import { counted, figure, promise } from "./numbers.js";
import { QUESTIONS, address, currentView, view } from "./questions.js";
import { answerView, command, keyForm, problemView, ranking } from "./results.js";
import { setUpSearch } from "./search.js";

const HOME = "Pick a node to see which nodes its rank comes from, and how much from each. Every answer comes with a proved error bound.";
let types = []; // the graph's, once they are known
let loading = new AbortController();

function go(href) {
  if (new URL(href, location).href !== location.href) history.pushState(null, "", href);
  draw();
}

function field({ name, label, value, choices, min, max, step }, values) {
  const options = Object.entries(choices ?? {}).map(([key, text]) => html("option", { value: key }, text));
  const id = `param-${name}`;
  const input = choices
    ? html("select", { id, name }, options)
    : html("input", { id, name, type: "number", min, max, step });
  input.value = values[name] ?? value;
  return html("label", {}, label, input);
}

function drawControls({ node, question, values }) {
  const { title, lead, params } = QUESTIONS[question];
  byId("controls").hidden = !node;
  byId("lead").textContent = node ? lead : HOME;
  byId("title").replaceChildren(...(node ? [title[0], nodeName(node), title[1]] : ["Which nodes give a node its PageRank?"]));
  document.title = node ? `${node} · targetrank` : "targetrank";
  const tabs = Object.entries(QUESTIONS).map(([name, { label }]) => {
    const { alpha, dangling, exclude, type } = values;
    const tab = link(address(view(node, name, { alpha, dangling, exclude, type })), label);
    tab.id = `question-${name}`;
    tab.ariaCurrent = name === question ? "page" : null;
    return tab;
  });
  byId("questions").replaceChildren(...tabs);
  const fields = params.flatMap((param) => {
    if (param.name !== "type") return field(param, values);
    const named = Object.fromEntries(types.map((name) => [name, name]));
    return types.length ? field({ ...param, choices: { ...param.choices, ...named } }, values) : [];
  });
  byId("params").replaceChildren(html("div", { class: "fields" }, fields, html("button", { id: "update" }, "Update")));
}

async function showLabel({ node, question }, { results }, signal) {
  if (results.length && !("label" in results[0])) return;
  const path = `nodes?${new URLSearchParams({ prefix: node, limit: 1 })}`; // a path cannot carry every id
  const [row] = (await call({ path }, signal)).nodes;
  const [before, after] = QUESTIONS[question].title;
  if (row?.node === node) byId("title").replaceChildren(before, described(row), after);
}

async function load(shown, signal) {
  const graph = await call({ path: "graph" }, signal);
  const edge = graph.weighted ? "weighted edge" : "edge";
  byId("size").textContent = `${counted(graph.nodes, "node")} · ${counted(graph.edges, edge)}`;
  if (`${types}` !== `${Object.keys(graph.types)}`) {
    types = Object.keys(graph.types);
    drawControls(shown);
  }
  if (!shown.node) return ["", ranking((await call({ path: "nodes?limit=15" }, signal)).nodes, shown)];
  const request = requestFor(shown);
  const answer = await call(request, signal);
  await showLabel(shown, answer, signal);
  const bound = answer.results.length ? `${promise(answer.guarantee)} ` : "";
  const status = `${bound}Computed in ${figure(answer.milliseconds, 2)} ms.`;
  return [status, [...answerView(answer, shown), command(curl(request))]];
}

function failure(problem) {
  if (problem.status !== 401) return problemView({ title: "Error", detail: `${problem}`, ...problem }, draw);
  return keyForm(hasKey(), (key) => {
    keepKey(key);
    draw();
  });
}

async function draw() {
  loading.abort();
  const { signal } = (loading = new AbortController());
  const [shown, focused, output] = [currentView(), document.activeElement, byId("output")];
  const fromResults = output.contains(focused);
  drawControls(shown);
  if (fromResults) byId("title").focus();
  else if (focused.id) byId(focused.id)?.focus();
  byId("status").textContent = "Loading…";
  output.ariaBusy = "true";
  const [status, content] = await load(shown, signal).catch((problem) => ["", [failure(problem)]]);
  if (signal.aborted) return;
  byId("status").textContent = status;
  output.replaceChildren(...content);
  output.ariaBusy = "false";
  byId("key")?.focus();
}

setUpSearch((node) => {
  const { question, values } = currentView();
  go(address(view(node, question, values)));
});
byId("params").addEventListener("submit", (event) => {
  event.preventDefault();
  const { node, question } = currentView();
  go(address(view(node, question, Object.fromEntries(new FormData(event.target)))));
});
document.addEventListener("click", (event) => {
  const anchor = event.target.closest("a[data-link]");
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(anchor.href);
});
addEventListener("popstate", draw);
draw();
