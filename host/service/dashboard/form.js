// The form for a new job. Its fields come from the API's own description.

import {json, optionSchemas} from './api.js';
import {byId, inputById, make, showError} from './dom.js';
import {browse, suggestPaths} from './folders.js';

const COMMON = ['preset', 'also', 'assume', 'codec', 'size', 'output'];
const OTHER = '…';

/** @type {Map<string, HTMLInputElement | HTMLSelectElement>} */
const fields = new Map();

/**
 * @param {string} name
 * @param {string} placeholder
 */
function textField(name, placeholder) {
  return make('input', {name, placeholder, autocomplete: 'off', autocapitalize: 'off', spellcheck: false});
}

/**
 * Some options take more than their words, so the last choice turns it into a text field.
 * @param {string} name
 * @param {string[]} words
 * @param {string} fallback
 */
function listField(name, words, fallback) {
  const list = make('select', {name}, new Option(fallback ? `As the node: ${fallback}` : 'Default', ''),
      ...words.map(word => new Option(word, word)), new Option('Something else…', OTHER));
  list.onchange = () => {
    if (list.value !== OTHER) return;
    const input = textField(name, fallback);
    fields.set(name, input);
    list.replaceWith(input);
    input.focus();
  };
  return list;
}

/**
 * @param {string} id
 * @param {any} schema
 * @param {unknown} fallback The node's default.
 */
function field(id, schema, fallback) {
  const usual = String(fallback || '');
  const input = schema.type.includes('boolean') ? make('input', {name: id, type: 'checkbox', defaultChecked: fallback === true}) :
    schema['x-words'] ? listField(id, schema['x-words'], usual) : textField(id, usual);
  fields.set(id, input);
  const paths = schema['x-reads'] && input instanceof HTMLInputElement ? [suggestPaths(input)] : [];
  return make('label', {}, id, input, ...paths, make('small', {}, schema.description));
}

async function addFields() {
  const [status, schemas] = await Promise.all([json('/api/v1/status'), optionSchemas()]);
  if (fields.size > 0) return;
  /** @type {Map<string, HTMLElement>} */
  const groups = new Map();
  byId('common').prepend(...COMMON.map(id => field(id, schemas[id], status.defaults[id])));
  for (const [id, schema] of Object.entries(schemas)) {
    if (COMMON.includes(id)) continue;
    const name = schema['x-group'];
    const group = groups.get(name) || make('div', {className: 'fields'});
    if (!groups.has(name)) byId('groups').append(make('fieldset', {}, make('legend', {}, name), group));
    groups.set(name, group);
    group.append(field(id, schema, status.defaults[id]));
  }
}

function request() {
  /** @type {Record<string, string | boolean>} */
  const options = {};
  for (const [id, input] of fields) {
    if (input instanceof HTMLInputElement && input.type === 'checkbox') {
      if (input.checked !== input.defaultChecked) options[id] = input.checked;
    } else if (input.value.trim()) {
      options[id] = input.value.trim();
    }
  }
  return {input: inputById('input').value.trim(), options, priority: Number(inputById('priority').value)};
}

/** @param {unknown} error */
function showRefusal(error) {
  showError('submit-error', error);
}

export function setUpForm() {
  const dialog = /** @type {HTMLDialogElement} */ (byId('submit'));
  // A second press, or a repeat after a lost answer, is then the same job.
  let key = '';
  const renewKey = () => {
    key = crypto.getRandomValues(new Uint32Array(4)).join('-');
  };
  const refreshEntries = browse(inputById('input'), byId('entries'));
  byId('new-job').onclick = () => {
    renewKey();
    showRefusal(null);
    dialog.showModal();
    inputById('input').select();
    refreshEntries();
    if (fields.size === 0) addFields().catch(showRefusal);
  };
  byId('close').onclick = () => dialog.close();
  byId('job-form').oninput = renewKey;
  byId('job-form').onsubmit = event => {
    event.preventDefault();
    const headers = {'Content-Type': 'application/json', 'Idempotency-Key': key};
    json('/api/v1/jobs', {method: 'POST', headers, body: JSON.stringify(request())})
        .then(() => dialog.close(), showRefusal);
  };
}
