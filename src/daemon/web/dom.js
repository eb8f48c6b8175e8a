// Building elements. Text only ever goes in as text, never as markup.

/** @typedef {Node | string | number} Child */

/**
 * @param {Element} node
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children.map((child) => (child instanceof Node ? child : String(child))));
  return node;
}

/** @type {(tag: string, attributes?: Record<string, string | number>, ...children: Child[]) => Element} */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {typeof html} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const select = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/**
 * Replaces an element's children if they differ, and keeps the keyboard's place.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function update(parent, children) {
  const old = parent.children;
  if (old.length === children.length && children.every((child, index) => child.isEqualNode(old[index]))) return;
  const focused = parent.contains(document.activeElement) ? document.activeElement?.id : undefined;
  parent.replaceChildren(...children);
  if (focused) document.getElementById(focused)?.focus();
}

/**
 * @param {string} id
 * @param {string[]} values
 * @param {string} [fallback] chosen if the choice so far is not among the values
 */
export function offer(id, values, fallback = values[0]) {
  const [menu, chosen] = [select(id), select(id).value];
  update(menu, values.map((value) => html("option", { value }, value)));
  const wanted = values.includes(chosen) ? chosen : fallback;
  if (menu.value !== wanted) menu.value = wanted;
}
