// The page's tables.

import { byId, html, svg, update } from "./dom.js";

/** @typedef {{ id: string, from: string, to: string, inter_domain: boolean, up: boolean, state: string, used: number[], barred: number[] }} Link */
/** @typedef {{ id: string, name: ?string, state: string, source: string, destination: string, chain: string[], sections: Section[], regenerators: number, wavelength: ?number, width: number }} Path */
/** @typedef {{ hops: string[], links: string[], wavelength: number }} Section */
/** @typedef {{ node: string, regenerators: number, used: number, modes: string[] }} Pool */
/** @typedef {{ domain: string, up: boolean, reason: ?string, links: string[], routes: number }} Peer */
/** @typedef {{ time: string, domain: string, kind: string, lightpath: ?string, peer: ?string, link: ?string, detail: string }} Happening */

/**
 * @param {string} id
 * @param {string[]} header
 * @param {import("./dom.js").Child[][]} rows
 */
function table(id, header, rows) {
  const body = rows.map((row) => html("tr", {}, ...row.map((cell) => html("td", {}, cell))));
  const head = html("tr", {}, ...header.map((name) => html("th", { scope: "col" }, name)));
  update(byId(id), [head, ...(rows.length ? body : [html("tr", {}, html("td", {}, "None"))])]);
}

/**
 * @param {Path[]} paths
 * @param {string} chosen
 * @param {boolean} deletable
 */
export function showPaths(paths, chosen, deletable) {
  const row = (/** @type {Path} */ { id, name, state, source, destination, wavelength, regenerators, chain }) => [
    html("button", { id: `choose-${id}`, name: "choose", value: id, "aria-pressed": String(id === chosen) }, name ?? id.slice(0, 8)),
    state, source, destination, wavelength ?? "-", regenerators, chain.join(" › "),
    deletable ? html("button", { id: `delete-${id}`, name: "delete", value: id }, "Delete") : "",
  ];
  table("paths", ["Show", "State", "From", "To", "Slot", "Regen.", "Chain", ""], paths.map(row));
}

/**
 * @param {Link[]} links
 * @param {number} slots
 * @param {Path} [chosen]
 */
export function showSpectrum(links, slots, chosen) {
  /** @param {Link} link */
  const chart = ({ id, used, barred }) => {
    const sections = chosen?.sections.filter((section) => section.links.includes(id)) ?? [];
    const isChosen = (/** @type {number} */ slot) =>
      sections.some(({ wavelength }) => slot >= wavelength && slot < wavelength + (chosen?.width ?? 0));
    const bar = (/** @type {number} */ x, /** @type {string} */ look) => svg("rect", { x, width: 0.9, height: 1, class: look });
    const frame = { viewBox: `0 0 ${slots} 1`, preserveAspectRatio: "none", role: "img", "aria-label": `Slots in use: ${used.join(", ") || "none"}` };
    return svg("svg", frame, svg("rect", { width: slots, height: 1 }), ...barred.map((slot) => bar(slot, "barred")),
      ...used.map((slot) => bar(slot, isChosen(slot) ? "chosen" : "used")));
  };
  const rows = links.map((link) => [`${link.from} → ${link.to}`, link.state, chart(link), `${link.used.length}/${slots}`]);
  table("spectrum", ["Fibre", "State", "Slots", "Used"], rows);
}

/** @param {Pool[]} pools */
export function showPools(pools) {
  byId("regeneration").toggleAttribute("hidden", pools.length === 0);
  const rows = pools.map(({ node, regenerators, used, modes }) => [node, `${used}/${regenerators}`, modes.join(", ") || "any"]);
  table("pools", ["Node", "Used", "Modes"], rows);
}

/** @param {Peer[]} peers */
export function showPeers(peers) {
  const rows = peers.map((peer) => [peer.domain, peer.up ? "up" : `down: ${peer.reason}`, peer.links.join(", "), peer.routes]);
  table("peers", ["Peer", "Session", "Links", "Routes"], rows);
}

/** @param {Happening[]} events */
export function showEvents(events) {
  const what = (/** @type {Happening} */ { kind, peer, link, detail }) =>
    kind === "sent" ? `${detail} to ${peer}` : [kind, link, peer, detail].filter(Boolean).join(" ");
  const rows = events.map((event) => [event.time.slice(11, 23), event.domain, what(event), event.lightpath?.slice(0, 8) ?? ""]);
  table("events", ["UTC", "Domain", "Event", "Lightpath"], rows);
}
