// The search box: suggestions as you type, chosen by pointer or by arrow keys.

import { call } from "./api.js";
import { byId, described, html } from "./dom.js";
import { counted } from "./numbers.js";

const PAUSE = 100; // ms

// Ids that start with the text come first, the shortest of all. Then come such labels, best first.
function likeliest(rows, typed) {
  const text = typed.trim().toLowerCase();
  const starts = (name) => text && name?.toLowerCase().startsWith(text);
  const key = ({ node, label }) => (starts(node) ? node.length : starts(label) ? 1e6 : 2e6);
  return rows.toSorted((one, other) => key(one) - key(other));
}

export function setUpSearch(choose) {
  const input = byId("node");
  const list = byId("suggestions");
  let nodes = [];
  let active = -1;
  let asking = new AbortController();

  function show(found, index = -1) {
    [nodes, active] = [found, index];
    const options = nodes.map((row, at) =>
      html(
        "li",
        {
          id: `suggestion-${at}`,
          role: "option",
          "aria-selected": `${at === active}`,
          mousedown: (event) => event.preventDefault(), // keeps the focus in the box
          click: () => pick(row.node),
        },
        described(row),
        html("small", {}, counted(row.in_degree, "in-edge")),
      ),
    );
    list.replaceChildren(...options);
    list.hidden = !nodes.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
  }

  function close() {
    asking.abort();
    show([]);
  }

  function pick(node) {
    close();
    input.value = "";
    choose(node);
  }

  async function suggest() {
    asking.abort();
    const { signal } = (asking = new AbortController());
    active = -1;
    await new Promise((resume) => setTimeout(resume, PAUSE));
    const path = `nodes?${new URLSearchParams({ search: input.value, limit: 50 })}`;
    const answer = await call({ path }, signal).catch(() => ({ nodes: [] }));
    if (!signal.aborted) show(likeliest(answer.nodes, input.value).slice(0, 8));
  }

  input.addEventListener("input", suggest);
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (event.key === "Escape") close();
    if (!move || !nodes.length) return;
    event.preventDefault();
    show(nodes, active < 0 && move < 0 ? nodes.length - 1 : (active + move + nodes.length) % nodes.length);
  });
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = input.value;
    const named = nodes.find(({ label }) => label?.toLowerCase() === typed.trim().toLowerCase());
    pick((nodes[active] ?? nodes.find(({ node }) => node === typed) ?? named)?.node ?? typed);
  });
}
