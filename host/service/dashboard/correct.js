// The form that corrects a clip, and shows its frame as it would then come out.

import {call, json, optionSchemas} from './api.js';
import {baseName, button, byId, inTurn, inputById, joined, make, setText, showError, showProblem} from './dom.js';
import {suggestPaths} from './folders.js';
import {showPicture} from './pictures.js';

const FIELDS = ['from', 'exposure', 'scene', 'take', 'circled', 'notes', 'sound', 'sound-offset'];
const OF_PICTURE = ['from', 'exposure'];
const NO_SOUND = 'mos';
const OTHER_SOUND = 'other';

const dialog = /** @type {HTMLDialogElement} */ (byId('correct'));
const frame = /** @type {HTMLImageElement} */ (byId('frame-after'));
/** @type {any} */
let clip = null;
// Only these are sent, so that one clip's slate does not go with its curve to the whole card.
/** @type {Set<string>} */
const touched = new Set();

/** @param {string} name */
function field(name) {
  return inputById(`fix-${name}`);
}

/** @param {any} about */
function pathOf(about) {
  return `/api/v1/jobs/${about.job}/clips/${about.index}`;
}

/**
 * A field that has been emptied withdraws its correction, but for the slate's, which it clears.
 * @param {string[]} names
 */
function cells(names) {
  /** @type {Record<string, string | boolean | null>} */
  const found = {};
  for (const name of names.filter(each => touched.has(each))) {
    const {value, checked} = field(name);
    found[name] = name === 'circled' ? checked : ['scene', 'take', 'notes'].includes(name) ? value : value.trim() || null;
    if (name === 'sound') Object.assign(found, value === NO_SOUND ? {sound: null, mos: true} : {mos: null});
    if (name === 'sound' && value === OTHER_SOUND) found.sound = field('sound-path').value.trim() || null;
  }
  return found;
}

const preview = inTurn(async () => {
  const asked = clip;
  frame.classList.add('stale');
  try {
    const body = JSON.stringify({source: clip.source, ...cells(OF_PICTURE)});
    const response = await call(`${pathOf(clip)}/preview`, {method: 'POST', body});
    if (asked !== clip) return;
    await showPicture(frame, response);
    frame.classList.remove('stale');
    showError('correct-error', null);
  } catch (error) {
    if (asked === clip) showError('correct-error', error);
  }
});

/** @param {object} changes */
function send(changes) {
  json(pathOf(clip), {method: 'PATCH', body: JSON.stringify({source: clip.source, ...changes})})
      .then(() => dialog.close(), error => showError('correct-error', error));
}

/** @param {any} stored */
function storedView({apply, column, value}) {
  const withdraw = button('Withdraw', () => send({apply, [column]: null}));
  withdraw.setAttribute('aria-label', `Withdraw ${column} for this ${apply}`);
  const shown = value.startsWith('/') ? baseName(value) : value;
  return make('li', {className: 'line'}, make('span', {}, `For this ${apply}: ${column} ${shown}`), withdraw);
}

/** @param {string} column */
function storedValue(column) {
  const last = clip.corrections.filter((/** @type {any} */ each) => each.column === column).pop();
  return last ? last.value : '';
}

/** @param {string[]} curves */
function fill(curves) {
  const files = clip.sync ? clip.sync.files : [];
  const read = clip.from && !storedValue('from') ? `As it is read: ${clip.from.curve}` : 'No correction';
  /** @type {Record<string, string>} */
  const values = {exposure: String(clip.exposure || 0), scene: clip.scene || '', take: clip.take || '', notes: clip.notes || '',
    sound: storedValue('mos') === 'true' ? NO_SOUND : storedValue('sound')};
  field('from').replaceChildren(new Option(read, ''),
      ...[...new Set([...curves, storedValue('from')])].filter(Boolean).map(curve => new Option(curve, curve)));
  field('sound').replaceChildren(
      new Option(files.length > 0 && !values.sound ? `As synced: ${baseName(files[0])}` : 'No correction', ''),
      new Option('None (MOS)', NO_SOUND),
      ...[...new Set([...clip.sound_files, storedValue('sound')])].filter(Boolean)
          .map(path => new Option(path.split('/').slice(-2).join('/'), path)),
      new Option('Another file…', OTHER_SOUND));
  field('sound-path').hidden = true;
  for (const name of FIELDS) {
    field(name).value = name in values ? values[name] : storedValue(name);
    field(name).classList.remove('touched');
  }
  field('circled').checked = Boolean(clip.circled);
  touched.clear();

  setText(byId('correct-title'), baseName(clip.source) + (clip.part || ''));
  setText(byId('correct-about'), joined(clip.camera, clip.timecode, clip.from && clip.from.evidence));
  setText(byId('for-card'), clip.card ? `Card ${clip.card}` : 'This folder');
  setText(byId('for-camera'), clip.camera ? `Every ${clip.camera}` : 'Its camera, which it does not name');
  field('camera').disabled = !clip.camera;
  field('clip').checked = true;
  byId('stored').replaceChildren(...clip.corrections.map(storedView));
  showError('correct-error', null);
}

/** @param {any} listed A clip as a list gave it. */
export async function openCorrection(listed) {
  try {
    const [now, schemas] = await Promise.all([json(pathOf(listed)), optionSchemas()]);
    if (now.source !== listed.source) throw new Error('That job has changed. Choose the clip again.');
    clip = now;
    fill(schemas.from['x-words'].filter((/** @type {string} */ word) => word !== 'auto'));
    const before = /** @type {HTMLImageElement} */ (byId('frame-now'));
    for (const image of [before, frame]) image.removeAttribute('src');
    dialog.showModal();
    if (!clip.thumbnails) {
      if (clip.from) preview();
      return;
    }
    const response = await call(clip.thumbnails.after);
    if (clip !== now) return;
    frame.classList.remove('stale');
    await Promise.all([showPicture(before, response.clone()), showPicture(frame, response)]);
  } catch (error) {
    showProblem(error);
  }
}

export function setUpCorrection() {
  for (const name of FIELDS) {
    field(name).addEventListener(field(name).tagName === 'SELECT' ? 'change' : 'input', () => {
      touched.add(name);
      field(name).classList.add('touched');
      if (OF_PICTURE.includes(name)) preview();
    });
  }
  field('sound').onchange = () => {
    field('sound-path').hidden = field('sound').value !== OTHER_SOUND;
  };
  field('sound-path').after(suggestPaths(field('sound-path')));
  byId('correct-close').onclick = () => dialog.close();
  byId('correct-form').onsubmit = event => {
    event.preventDefault();
    if (touched.size === 0) return showError('correct-error', new Error('Nothing has been changed.'));
    send({apply: ['clip', 'card', 'camera'].find(scope => field(scope).checked), ...cells(FIELDS)});
  };
}
