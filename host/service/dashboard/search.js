// While there are words to search for, the clips that have them take the place of the jobs.

import {ClipList, tile} from './clips.js';
import {baseName, byId, inputById, joined} from './dom.js';

/** @param {any} clip */
function found(clip) {
  return tile(clip, joined(clip.card || baseName(clip.source.replace(/\/[^/]*$/, '')), `job ${clip.job}`));
}

const results = new ClipList('tiles', 48, found, answer => {
  byId('no-clips').hidden = answer.clips.length > 0;
});

export function refreshSearch() {
  const q = inputById('search').value.trim();
  byId('found').hidden = !q;
  byId('queue').hidden = byId('filters').hidden = Boolean(q);
  results.show(q ? {q} : null);
}

export function setUpSearch() {
  byId('found').append(results.element);
  inputById('search').oninput = refreshSearch;
}
