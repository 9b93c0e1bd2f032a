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

/**
 * A clip's scene and take, as on its slate.
 * @param {any} clip
 */
export function slateOf(clip) {
  return joined(clip.scene && `Scene ${clip.scene}`, clip.take && `Take ${clip.take}`, clip.circled && 'circled');
}

/**
 * Anything but an Error clears the message.
 * @param {string} id
 * @param {unknown} error
 */
export function showError(id, error) {
  setText(byId(id), error instanceof Error ? error.message : '');
}

/** @param {unknown} error */
export function showProblem(error) {
  showError('problem', error);
}

/**
 * Returns a function that starts the work, or if it is under way, has it done once more after that.
 * @param {() => Promise<unknown>} work
 */
export function inTurn(work) {
  let isRunning = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Replaces only the children whose data has changed, which keeps the others' pictures and focus.
 * @param {HTMLElement} parent
 * @param {any[]} items
 * @param {(item: any) => HTMLElement} view
 */
export function showEach(parent, items, view) {
  items.forEach((item, index) => {
    const old = parent.children[index];
    const text = JSON.stringify(item);
    if (old && shown.get(old) === text) return;
    const element = view(item);
    shown.set(element, text);
    const hadFocus = old === document.activeElement;
    if (old) old.replaceWith(element);
    else parent.append(element);
    if (hadFocus) element.focus({preventScroll: true});
  });
  while (parent.children.length > items.length) parent.children[items.length].remove();
}
