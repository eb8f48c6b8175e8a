// Draws a graph, with its nodes placed so that distances on the page follow hop counts.

import { byId, svg, update } from "./dom.js";

/** @typedef {{ id: string, label: string, look: string }} Vertex */
/** @typedef {{ ends: [string, string], label: string, look: string }} Edge */

const MOST_VERTICES = 400;
/** @type {Map<string, { shape: string, points: number[][] }>} */
const layouts = new Map();

/**
 * @param {number[][]} neighbours
 * @param {number} start
 */
function hopsFrom(neighbours, start) {
  const hops = neighbours.map((_, index) => (index === start ? 0 : Infinity));
  const queue = [start];
  for (const here of queue) {
    for (const next of neighbours[here].filter((node) => hops[node] === Infinity)) {
      hops[next] = hops[here] + 1;
      queue.push(next);
    }
  }
  const beyond = Math.max(...queue.map((node) => hops[node])) + 1;
  return hops.map((count) => Math.min(count, beyond));
}

/**
 * Stress majorisation, from a start that puts the longest way through the graph from left to right.
 * @param {number[][]} neighbours
 */
function layOut(neighbours) {
  const hops = neighbours.map((_, start) => hopsFrom(neighbours, start));
  /** @param {number[]} values */
  const highest = (values) => values.indexOf(Math.max(...values));
  const right = highest(hops[0]);
  const left = highest(hops[right]);
  const top = highest(hops[left].map((count, node) => Math.min(count, hops[right][node])));
  const bottom = highest(hops[top]);
  const points = hops.map((row, node) => [row[left] - row[right], row[top] - row[bottom] + Math.sin(node * 12.9)]);
  for (let round = 0; round < 120; round++) {
    points.forEach(([x, y], node) => {
      let [sumX, sumY, weights] = [0, 0, 0];
      points.forEach(([otherX, otherY], other) => {
        if (other === node) return;
        const [wanted, apart] = [hops[node][other], Math.hypot(x - otherX, y - otherY) || 1];
        sumX += (otherX + (wanted * (x - otherX)) / apart) / wanted ** 2;
        sumY += (otherY + (wanted * (y - otherY)) / apart) / wanted ** 2;
        weights += wanted ** -2;
      });
      if (weights) points[node] = [sumX / weights, sumY / weights];
    });
  }
  return points;
}

/**
 * @param {string} id of the SVG element
 * @param {Vertex[]} vertices
 * @param {Edge[]} edges
 */
export function draw(id, vertices, edges) {
  const [canvas, wide] = [byId(id), vertices.length > 20];
  const [width, height] = wide ? [1280, 360 + 4 * Math.min(vertices.length, 150)] : [620, 270];
  canvas.parentElement?.classList.toggle("wide", wide);
  canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
  if (vertices.length === 0 || vertices.length > MOST_VERTICES) {
    return update(canvas, [svg("text", { x: width / 2, y: 40 }, `${vertices.length} nodes, which are not drawn`)]);
  }

  const index = new Map(vertices.map((vertex, place) => [vertex.id, place]));
  const known = edges.filter((edge) => edge.ends.every((end) => index.has(end)));
  const pairs = known.map((edge) => edge.ends.map((end) => index.get(end) ?? 0));
  const neighbours = vertices.map((_, node) => pairs.filter((pair) => pair.includes(node)).map(([a, b]) => a + b - node));
  const [shape, kept] = [JSON.stringify(neighbours), layouts.get(id)];
  const points = kept?.shape === shape ? kept.points : layOut(neighbours);
  layouts.set(id, { shape, points });

  const [xs, ys] = [[width, 60], [height, 28]].map(([size, margin], axis) => {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const scale = (size - 2 * margin) / Math.max(high - low, 1);
    return values.map((value) => size / 2 + (value - (low + high) / 2) * scale);
  });
  /** @type {Map<string, number>} */
  const parallel = new Map();
  const lines = known.map((edge, place) => {
    const [a, b] = [...pairs[place]].sort();
    const before = parallel.get(`${a} ${b}`) ?? 0;
    parallel.set(`${a} ${b}`, before + 1);
    const step = (6 * before) / (Math.hypot(xs[a] - xs[b], ys[a] - ys[b]) || 1);
    const [dx, dy] = [(ys[a] - ys[b]) * step, (xs[b] - xs[a]) * step];
    const ends = { x1: xs[a] + dx, y1: ys[a] + dy, x2: xs[b] + dx, y2: ys[b] + dy };
    return svg("line", { ...ends, class: edge.look }, svg("title", {}, edge.label));
  });
  const dots = vertices.map(({ label, look }, node) =>
    svg("g", {}, svg("title", {}, label), svg("circle", { cx: xs[node], cy: ys[node], r: 7, class: look }),
      svg("text", { x: xs[node], y: ys[node] - 12 }, label.length > 18 ? `${label.slice(0, 17)}…` : label)));
  update(canvas, [...lines, ...dots]);
}
