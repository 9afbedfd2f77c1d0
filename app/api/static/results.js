// What the page shows under its controls: a ranking, an answer, or a problem.

import { concentration } from "./chart.js";
import { described, html, link } from "./dom.js";
import { digitsFor, figure, interval, percent } from "./numbers.js";
import { QUESTIONS, address, view } from "./questions.js";

const part = (value, most) => `${(100 * value) / most}%`;

function bar(value, most, [low, high] = []) {
  const whisker = high && html("b", { style: { left: part(low, most), width: part(high - low, most) } });
  return html("div", { class: "bar" }, html("i", { style: { width: part(value, most) } }), whisker);
}

// A column is [heading, class, cell of a row].
function table(rows, from, columns) {
  const target = (row) => link(address(view(row.node, from.question, from.values)), described(row));
  const all = [["#", "rank", (_, at) => `${at + 1}`], ["Node", "name", target], ...columns];
  const line = (row, at) =>
    html("tr", {}, all.map(([, kind, cell]) => html("td", { class: kind }, cell(row, at))));
  const headings = all.map(([text, kind]) => html("th", { class: kind, scope: "col" }, text));
  return html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, rows.map(line)));
}

export function ranking(nodes, from) {
  return [
    html("h2", {}, "Highest PageRank"),
    table(nodes, from, [
      ["PageRank", "score", (row) => [figure(row.pagerank), bar(row.pagerank, nodes[0].pagerank)]],
      ["In-edges", "number", (row) => row.in_degree.toLocaleString("en")],
      ["Out-edges", "number optional", (row) => row.out_degree.toLocaleString("en")],
    ]),
  ];
}

function picture({ results, total }, question) {
  if (question === "simrank") return false;
  if (question === "source") return concentration(results.map((row) => row.score), "all walks");
  if (total === null) return html("p", { class: "note" }, "Shares need an alpha that the graph was built with.");
  return concentration(results.map((row) => row.share), "its rank");
}

export function answerView(answer, from) {
  const { results, guarantee, truncated, warnings, total } = answer;
  const notes = [...warnings];
  if (truncated) notes.push("There are more results. Raise the limit to see them.");
  if (results.some((row) => row.certain === false)) notes.push("* Its true share may be just under phi.");
  const remarks = notes.map((text) => html("p", { class: "note" }, text));
  if (!results.length) return [html("p", { class: "card" }, QUESTIONS[from.question].empty), ...remarks];
  const range = (row) => interval(row.score, guarantee);
  const most = range(results[0])[1];
  const digits = (row) => digitsFor(row.score, guarantee);
  const end = (row, side, round) => figure(range(row)[side], digits(row), round);
  const between = (row) => `${end(row, 0, Math.floor)}\u00a0– ${end(row, 1, Math.ceil)}`;
  const columns = [
    ["Score", "score", (row) => [figure(row.score, digits(row)), bar(row.score, most, range(row))]],
    ["True value", "number range", between],
  ];
  if (total) columns.push(["Share", "number", (row) => percent(row.share) + (row.certain === false ? "*" : "")]);
  const listing = html("div", {}, table(results, from, columns), remarks);
  return [html("div", { class: "answer" }, listing, picture(answer, from.question))];
}

export function command(text) {
  const code = html("code", { id: "curl" }, text);
  async function copy({ target }) {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code); // the clipboard needs https or localhost
      target.textContent = "Press Ctrl-C";
    }
  }
  return html("div", { class: "command" }, code, html("button", { click: copy }, "Copy curl"));
}

export function problemView({ title, detail, status }, retry) {
  const again = !(status < 500) && html("button", { click: retry }, "Try again");
  return html("div", { class: "card error", role: "alert" }, html("h2", {}, title), html("p", {}, detail), again);
}

export function keyForm(refused, use) {
  const input = html("input", { id: "key", type: "password", required: "", pattern: "\\s*[!-~]+\\s*" });
  function submit(event) {
    event.preventDefault();
    use(input.value.trim());
  }
  return html(
    "form",
    { class: "card", submit },
    html("h2", {}, refused ? "That key was refused" : "This service needs an API key"),
    html("p", {}, "The key is kept in this tab only."),
    html("div", { class: "fields" }, html("label", {}, "API key", input), html("button", { class: "primary" }, "Use key")),
  );
}
