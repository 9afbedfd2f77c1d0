// The search box: suggestions as you type, chosen by pointer or by arrow keys.

import { call } from "./api.js";
import { byId, html, nodeName } from "./dom.js";
import { counted } from "./numbers.js";

const PAUSE = 100; // ms

export function setUpSearch(choose) {
  const input = byId("node");
  const list = byId("suggestions");
  let nodes = [];
  let active = -1;
  let asking = new AbortController();

  function show(found, index = -1) {
    [nodes, active] = [found, index];
    const options = nodes.map(({ node, in_degree }, at) =>
      html(
        "li",
        {
          id: `suggestion-${at}`,
          role: "option",
          "aria-selected": `${at === active}`,
          mousedown: (event) => event.preventDefault(), // keeps the focus in the box
          click: () => pick(node),
        },
        nodeName(node),
        html("small", {}, counted(in_degree, "in-edge")),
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
    const path = `nodes?${new URLSearchParams({ prefix: input.value, limit: 8 })}`;
    const answer = await call({ path }, signal).catch(() => ({ nodes: [] }));
    if (!signal.aborted) show(answer.nodes);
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
    pick(nodes[active]?.node ?? input.value);
  });
}
