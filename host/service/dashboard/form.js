// The form for a new job. Its fields come from the API's own description.

import {json} from './api.js';
import {byId, inputById, make, setText} from './dom.js';

const COMMON = ['preset', 'assume', 'codec', 'size', 'output'];

/** @type {Map<string, HTMLInputElement>} */
const fields = new Map();

/**
 * @param {string} id
 * @param {any} schema
 * @param {unknown} fallback The node's default.
 */
function field(id, schema, fallback) {
  const input = schema.type.includes('boolean') ?
    make('input', {type: 'checkbox', defaultChecked: fallback === true}) :
    make('input', {placeholder: String(fallback || ''), autocomplete: 'off', autocapitalize: 'off', spellcheck: false});
  input.name = id;
  fields.set(id, input);
  return make('label', {}, id, input, make('small', {}, schema.description));
}

/** @param {any} status */
async function addFields(status) {
  const {components} = await json('/openapi.json');
  if (fields.size > 0) return;
  /** @type {Map<string, HTMLElement>} */
  const groups = new Map();
  const schemas = components.schemas.Options.properties;
  byId('common').prepend(...COMMON.map(id => field(id, schemas[id], status.defaults[id])));
  for (const [id, schema] of Object.entries(schemas)) {
    if (COMMON.includes(id)) continue;
    const name = schema['x-group'];
    const group = groups.get(name) || make('div', {className: 'fields'});
    if (!groups.has(name)) byId('groups').append(make('fieldset', {}, make('legend', {}, name), group));
    groups.set(name, group);
    group.append(field(id, schema, status.defaults[id]));
  }
  setText(byId('input-help'), `A path on the node, under ${status.roots.join(' or ') || 'its --root'}`);
}

function request() {
  /** @type {Record<string, string | boolean>} */
  const options = {};
  for (const [id, input] of fields) {
    if (input.type === 'checkbox' && input.checked !== input.defaultChecked) options[id] = input.checked;
    if (input.type !== 'checkbox' && input.value.trim()) options[id] = input.value.trim();
  }
  return {input: inputById('input').value.trim(), options, priority: Number(inputById('priority').value)};
}

/** @param {unknown} error */
function showError(error) {
  setText(byId('submit-error'), error instanceof Error ? error.message : '');
}

export function setUpForm() {
  const dialog = /** @type {HTMLDialogElement} */ (byId('submit'));
  // A second press, or a repeat after a lost answer, is then the same job.
  let key = '';
  const renewKey = () => {
    key = crypto.getRandomValues(new Uint32Array(4)).join('-');
  };
  byId('new-job').onclick = () => {
    renewKey();
    showError(null);
    dialog.showModal();
    inputById('input').select();
    if (fields.size === 0) json('/api/v1/status').then(addFields).catch(showError);
  };
  byId('close').onclick = () => dialog.close();
  byId('job-form').oninput = renewKey;
  byId('job-form').onsubmit = event => {
    event.preventDefault();
    const headers = {'Content-Type': 'application/json', 'Idempotency-Key': key};
    json('/api/v1/jobs', {method: 'POST', headers, body: JSON.stringify(request())})
        .then(() => dialog.close(), showError);
  };
}
