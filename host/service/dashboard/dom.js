// All text reaches the page through these, as text nodes, so no name can become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * Leaves equal text alone, so that a selection in it survives.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 */
export function button(label, onclick) {
  return make('button', {type: 'button', onclick}, label);
}

/** @param {string} state */
export function badge(state) {
  return make('span', {className: `state ${state}`}, state);
}

/**
 * The terms and descriptions of a list. Those with no description are left out.
 * @param {[string, string | null][]} pairs
 */
export function terms(pairs) {
  return pairs.flatMap(([term, text]) => (text ? [make('dt', {}, term), make('dd', {}, text)] : []));
}

/** @param {unknown[]} parts */
export function joined(...parts) {
  return parts.filter(Boolean).join(' · ');
}

/** @param {string} path */
export function baseName(path) {
  return path.slice(path.lastIndexOf('/') + 1) || path;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {unknown} error */
export function showProblem(error) {
  setText(byId('problem'), error instanceof Error ? error.message : '');
}
