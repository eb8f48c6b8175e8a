// Keeps the page current, and in a lab sends what the user asks for.

import { byId, offer, select } from "./dom.js";
import { draw } from "./map.js";
import { showEvents, showPaths, showPeers, showPools, showSpectrum } from "./tables.js";

/** @import { Happening, Link, Path, Peer, Pool } from "./tables.js" */
/** @typedef {{ domain: string, slots: number, endpoints: string[], peers: number, peers_up: number, destinations: number, lightpaths: number }} Status */
/** @typedef {{ status: Status, peers: Peer[], routes: { chain: string[] }[], links: Link[], pools: Pool[], paths: Path[], truncated: boolean }} View */
/** @typedef {{ domain: string, up: boolean, endpoints: string[], borders: Link[] }} Member */
/** @typedef {{ view: ?View, lab?: Member[] }} State */

/** A request takes milliseconds, so its messages are replayed at this pace. */
const STEP_MS = 450;
const MOST_STEPS = 60;
const MOST_EVENTS = 200;
/** A proxy that buffers may hold the stream of events back for good. */
const STREAM_PATIENCE_MS = 5000;

/** @type {State} */
let state = { view: null };
let [chosen, stale] = ["", true];
/** @type {Happening[]} */
const events = [];
/** @type {Happening[]} */
const replay = [];
/** @type {Happening | undefined} */
let travelling;

/** @param {string[]} chain */
const pairsOf = (chain) => chain.slice(1).map((next, place) => /** @type {[string, string]} */ ([chain[place], next]));
/** @param {(string | null)[]} ends */
const keyOf = (ends) => [...ends].sort().join(" ");
const chosenPath = () => state.view?.paths.find((path) => path.id === chosen);

function drawFederation() {
  const { view, lab } = state;
  const here = view?.status.domain ?? "";
  /** @type {Map<string, { ends: [string, string], up: boolean }>} */
  const pairs = new Map();
  /** @type {(ends: [string, string], up: boolean) => void} */
  const join = (ends, up) => void pairs.set(keyOf(ends), { ends, up: up || (pairs.get(keyOf(ends))?.up ?? false) });
  if (lab) {
    for (const { domain, borders } of lab) for (const link of borders) join([domain, link.to], link.up);
  } else if (view) {
    for (const peer of view.peers) join([here, peer.domain], false);
    for (const route of view.routes) for (const ends of pairsOf([here, ...route.chain])) join(ends, true);
  }
  const lit = pairsOf(chosenPath()?.chain ?? []).map(keyOf);
  if (!lab) for (const ends of pairsOf(chosenPath()?.chain ?? [])) join(ends, true);

  const names = lab?.map((member) => member.domain) ?? [...new Set([here, ...[...pairs.values()].flatMap((pair) => pair.ends)])].sort();
  const isDown = (/** @type {string} */ name) => lab?.some((member) => member.domain === name && !member.up);
  const vertices = names.map((id) => ({ id, label: id, look: isDown(id) ? "down" : id === here ? "filled" : "" }));
  const edges = [...pairs].sort().map(([key, { ends, up }]) => {
    const moving = travelling && keyOf([travelling.domain, travelling.peer]) === key && travelling.detail;
    return { ends, label: ends.join(" – "), look: moving || (up ? (lit.includes(key) && !travelling ? "chosen" : "") : "down") };
  });
  draw("federation", vertices, edges);
}

/**
 * Each link is listed twice, first from this domain's end.
 * @param {View} view
 */
function drawNetwork({ links, pools, status }) {
  const outward = links.filter((_, place) => place % 2 === 0);
  /** @type {(link: Link) => [string, string]} */
  const endsOf = (link) => [`node ${link.from}`, `${link.inter_domain ? "peer" : "node"} ${link.to}`];
  const ids = new Set([...status.endpoints.map((name) => `node ${name}`), ...outward.flatMap(endsOf)]);
  const sections = chosenPath()?.sections ?? [];
  /** @param {string} node */
  const lookOfNode = (node) => {
    const looks = [];
    if (status.endpoints.includes(node)) looks.push("filled");
    if (pools.some((pool) => pool.node === node)) looks.push("pool");
    if (sections.slice(1).some((section) => section.hops[0] === node)) looks.push("regenerating");
    return looks.join(" ");
  };
  const vertices = [...ids].map((id) => {
    const label = id.slice(5);
    return { id, label, look: id.startsWith("peer") ? "foreign" : lookOfNode(label) };
  });
  /** @param {Link} link */
  const look = (link) => {
    if (!link.up) return "down";
    const section = sections.findIndex(({ links }) => links.includes(link.id));
    if (section < 0) return "";
    return section % 2 === 0 ? "chosen" : "chosen next";
  };
  draw("network", vertices, outward.map((link) => ({ ends: endsOf(link), label: link.id, look: look(link) })));
}

function render() {
  const { view, lab } = state;
  for (const control of document.querySelectorAll(".lab")) control.toggleAttribute("hidden", !lab);
  if (lab) {
    const endpoints = lab.flatMap(({ domain, endpoints }) => endpoints.map((node) => `${domain}/${node}`));
    const inside = view?.links.filter((link) => !link.inter_domain).map((link) => `${view.status.domain}/${link.id}`) ?? [];
    const borders = lab.flatMap(({ domain, borders }) => borders.filter((link) => domain < link.to).map((link) => `${domain}/${link.id}`));
    offer("domain", lab.map((member) => member.domain));
    offer("source", endpoints);
    offer("destination", endpoints, endpoints.at(-1));
    offer("link", [...new Set([...borders, ...inside])]);
  }
  drawFederation();
  showEvents(events.toReversed());
  if (!view) return void (byId("summary").textContent = "This PCE is not answering. What is shown may be out of date.");
  const { domain, peers, peers_up, destinations, lightpaths, slots } = view.status;
  document.title = `${domain} · lightfed`;
  byId("name").textContent = domain;
  byId("summary").textContent = `${peers_up} of ${peers} peers up · routes to ${destinations} domains · lightpaths: ${lightpaths}` +
    (view.truncated ? " · only the first 2,000 fibres and lightpaths are shown" : "");
  drawNetwork(view);
  showPaths(view.paths, chosen, Boolean(lab));
  showSpectrum(view.links, slots, chosenPath());
  showPeers(view.peers);
  showPools(view.pools);
}

async function refresh() {
  const domain = select("domain").value;
  stale = false;
  const fresh = await fetch(`api/state?domain=${encodeURIComponent(domain)}`).then((response) => response.json()).catch(() => ({ ...state, view: null }));
  if (domain === select("domain").value) state = fresh;
  render();
}

/**
 * @param {string} action
 * @param {Record<string, string>} request
 * @param {(result: Path) => string} describe
 */
async function ask(action, request, describe) {
  try {
    const response = await fetch(`api/${action}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(request) });
    byId("outcome").textContent = response.ok ? describe(await response.json()) : await response.text();
  } catch {
    byId("outcome").textContent = "The lab is not answering.";
  }
  await refresh();
}

byId("create").addEventListener("submit", (event) => {
  event.preventDefault();
  replay.length = 0;
  const [source, destination] = [select("source").value, select("destination").value];
  select("domain").value = source.split("/")[0];
  void ask("create", { source, destination }, (path) => {
    chosen = path.id;
    return `Lit on ${path.chain.join(" › ")}, slot ${path.wavelength}.`;
  });
});

byId("cut").addEventListener("submit", (event) => {
  event.preventDefault();
  replay.length = 0;
  const [link, wanted] = [select("link").value, event.submitter?.getAttribute("value") ?? "down"];
  void ask("link", { link, state: wanted }, (set) => `${set.id} is ${set.state}.`);
});

byId("paths").addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLButtonElement)) return;
  const path = state.view?.paths.find(({ id }) => id === target.value);
  if (path && target.name === "delete") return void ask("delete", { source: path.source, id: path.id }, () => "Deleted.");
  chosen = chosen === target.value ? "" : target.value;
  render();
});

select("domain").addEventListener("change", refresh);

/**
 * Each PCE's events come on a stream of their own, so they are put in order here.
 * @param {Happening[]} list
 * @param {Happening} event
 */
const insert = (list, event) => list.splice(list.findLastIndex((other) => other.time <= event.time) + 1, 0, event);

const stream = new EventSource("api/events");
stream.addEventListener("message", ({ data }) => {
  /** @type {Happening} */
  const event = JSON.parse(data);
  const travels = event.kind === "sent" && ["search", "backtrack"].includes(event.detail);
  if (travels && replay.length < MOST_STEPS) insert(replay, event);
  if (travels || event.kind !== "sent") insert(events, event);
  events.splice(0, events.length - MOST_EVENTS);
  stale = true;
});

setInterval(() => {
  if (!travelling && replay.length === 0) return;
  travelling = replay.shift();
  drawFederation();
}, STEP_MS);

// What happens before the stream opens is never told, so the page waits for it.
await new Promise((resolve) => {
  for (const outcome of ["open", "error"]) stream.addEventListener(outcome, resolve);
  setTimeout(resolve, STREAM_PATIENCE_MS);
});
for (let tick = 0; ; tick++) {
  if (stale || tick % 10 === 0) await refresh();
  await new Promise((resolve) => setTimeout(resolve, 300));
}
