// Paths on the node, offered as they are typed.

import {json, queryOf} from './api.js';
import {baseName, button, inTurn, make} from './dom.js';

/** @param {string} path */
function parentOf(path) {
  return path.slice(0, path.lastIndexOf('/') + 1);
}

/**
 * What a path that is partly typed could go on to. For one outside the roots, that is the roots.
 * @param {string} typed
 */
async function entriesAfter(typed) {
  const list = (path = '', prefix = '') => json(`/api/v1/folders?${queryOf({path, prefix})}`);
  const folder = parentOf(typed);
  const roots = await list();
  /** @type {string[]} */
  const tops = roots.entries.map(valueOf);
  if (tops.some(top => folder.startsWith(top)) || /^[^/]/.test(folder)) {
    return {...await list(folder, typed.slice(folder.length)), isRoot: tops.includes(folder)};
  }
  return tops.length === 1 ? list(tops[0], folder ? '' : typed) : roots;
}

/** @param {any} entry */
function valueOf({path, kind}) {
  return kind === 'folder' && path !== '/' ? `${path}/` : path;
}

/**
 * Keeps a list of the folders and clips that the field could name. Returns what refreshes it.
 * @param {HTMLInputElement} input
 * @param {HTMLElement} list
 */
export function browse(input, list) {
  /**
   * @param {string} label
   * @param {string} value
   * @param {string} className
   */
  const choice = (label, value, className) => Object.assign(button(label, () => {
    input.value = value;
    input.dispatchEvent(new Event('input', {bubbles: true}));
  }), {className});
  const refresh = inTurn(async () => {
    const found = await entriesAfter(input.value.trim()).catch(() => ({entries: []}));
    const choices = found.entries.filter((/** @type {any} */ {kind}) => kind !== 'file').map((/** @type {any} */ entry) =>
      choice(found.path ? baseName(entry.path) : entry.path, valueOf(entry), entry.kind));
    // From a name, the way up is to its folder.
    const above = parentOf(input.value.trim().replace(/\/$/, ''));
    if (input.value.trim()) choices.unshift(choice('Back', found.isRoot && input.value.endsWith('/') ? '' : above, 'up'));
    const hadFocus = list.contains(document.activeElement);
    list.replaceChildren(...choices, make('small', {}, found.is_cut ? 'There are more. Type the start of a name.' : ''));
    if (hadFocus) (choices[0] || input).focus();
  });
  input.oninput = refresh;
  return refresh;
}

/**
 * Returns the list of suggestions, which must be put in the page.
 * @param {HTMLInputElement} input
 */
export function suggestPaths(input) {
  const list = make('datalist', {id: `paths-${input.name || input.id}`});
  input.setAttribute('list', list.id);
  input.onfocus = input.oninput = inTurn(async () => {
    const {entries} = await entriesAfter(input.value.trim()).catch(() => ({entries: []}));
    list.replaceChildren(...entries.map((/** @type {any} */ entry) => new Option(valueOf(entry))));
  });
  return list;
}
