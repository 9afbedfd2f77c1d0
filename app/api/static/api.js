// Calls to the service, and the curl command that makes the same call.

import { QUESTIONS } from "./questions.js";

const KEY = "targetrank-key";

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const keepKey = (key) => sessionStorage.setItem(KEY, key);

export async function call({ path, body }, signal) {
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  let response, answer;
  try {
    response = await fetch(path, { method: body ? "POST" : "GET", body, headers, signal });
    answer = await response.json();
  } catch {
    throw { title: "No answer", detail: "The service did not answer. Check that it is running." };
  }
  answer = answer.answers?.[0] ?? answer;
  if (answer.detail) throw answer;
  const engine = /engine;dur=([\d.]+)/.exec(response.headers.get("Server-Timing"));
  return { ...answer, milliseconds: Number(engine?.[1]) };
}

export function requestFor({ node, question, values }) {
  const { path, role } = QUESTIONS[question];
  if (node !== "." && node !== "..") {
    const search = `${new URLSearchParams(values)}`;
    return { path: `${path}/${encodeURIComponent(node)}${search && "?"}${search}` };
  }
  // No URL can carry these two ids.
  const typed = Object.entries(values).map(([name, text]) => [name, isNaN(text) ? text : +text]);
  const query = { query: question, [role]: node, ...Object.fromEntries(typed) };
  return { path: "batch", body: JSON.stringify({ queries: [query] }) };
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl({ path, body }) {
  const key = hasKey() && '-H "Authorization: Bearer $TARGETRANK_API_KEY"';
  const words = ["curl", key, body && `-d ${quoted(body)}`, quoted(new URL(path, location).href)];
  return words.filter(Boolean).join(" ");
}
