// Lists of clips: a job's, or those that a search finds.

import {json, queryOf} from './api.js';
import {openCorrection} from './correct.js';
import {badge, baseName, button, counted, inTurn, joined, make, showEach, showProblem, slateOf} from './dom.js';
import {picture} from './pictures.js';

const MOST_AT_ONCE = 200;

/** @param {any} clip */
export function nameOf(clip) {
  return baseName(clip.source) + (clip.part || '');
}

/** @param {any} clip */
export function soundOf({sync}) {
  if (!sync) return '';
  const error = Math.abs(sync.error_frames) >= 0.5 ? `, ${sync.error_frames} frames out` : '';
  return `${baseName(sync.files[0])}, by ${sync.by === 'ltc' ? 'LTC' : sync.by}${error}`;
}

/** @param {any} clip */
function concern(clip) {
  const text = clip.question ? 'Waits for an answer' : (clip.error || '').replace(`${clip.source}: `, '') || clip.damage ||
    clip.warnings.find((/** @type {string} */ warning) => /no sound from the recorder|has a new name/.test(warning)) || '';
  return make('span', {className: clip.error && !clip.question ? 'error' : 'warning', title: text},
      text.charAt(0).toUpperCase() + text.slice(1));
}

/**
 * What matters about a clip, in a button that corrects it.
 * @param {any} clip
 * @param {string} place
 */
export function tile(clip, place = '') {
  return make('button', {type: 'button', className: 'tile', onclick: () => openCorrection(clip)},
      clip.thumbnails ? picture(clip.thumbnails.after, '') : make('span', {className: 'frame'}),
      make('span', {className: 'about'},
          make('span', {className: 'line'}, make('strong', {}, nameOf(clip)), badge(clip.question ? 'waiting' : clip.status)),
          make('span', {className: 'quiet'}, place),
          make('span', {}, slateOf(clip)),
          make('span', {className: 'quiet'}, soundOf(clip) && `Sound: ${soundOf(clip)}`),
          make('span', {className: 'quiet'}, clip.notes || ''),
          concern(clip)));
}

/** @param {any} tally */
export function tallyText({clips, asking, failed, damaged, synced}) {
  return joined(counted(clips, 'clip'), asking && `${asking} waiting for an answer`, failed && `${failed} failed`,
      damaged && `${damaged} damaged`, synced && `${synced} synced`);
}

export class ClipList {
  /**
   * @param {string} className
   * @param {number} step How many are shown at first, and added by each press.
   * @param {(clip: any) => HTMLElement} view
   * @param {(answer: any) => void} loaded
   */
  constructor(className, step, view, loaded = () => {}) {
    /** @type {Record<string, string> | null} */
    this.query = null;
    this.step = this.most = step;
    this.items = make('div', {className});
    this.more = button('More clips', () => {
      this.most += Math.max(step, 48);
      this.refresh();
    });
    this.more.hidden = true;
    this.more.className = 'more';
    this.element = make('div', {className: 'details'}, this.items, this.more);
    this.refresh = inTurn(() => this.load(view, loaded).catch(showProblem));
  }

  /** @param {Record<string, string> | null} query Null empties it. */
  show(query) {
    if (JSON.stringify(query) !== JSON.stringify(this.query)) {
      this.query = query;
      this.most = this.step;
    }
    this.element.hidden = !query;
    if (query) this.refresh();
    else this.items.replaceChildren();
  }

  /**
   * @param {(clip: any) => HTMLElement} view
   * @param {(answer: any) => void} loaded
   */
  async load(view, loaded) {
    const query = this.query;
    /** @type {any[]} */
    const clips = [];
    let answer = {next: 0, clips: []};
    while (query && answer.next !== null && clips.length < this.most) {
      const limit = String(Math.min(this.most - clips.length, MOST_AT_ONCE));
      answer = await json(`/api/v1/clips?${queryOf({...query, limit, offset: String(answer.next)})}`);
      clips.push(...answer.clips);
    }
    if (!query || query !== this.query) return;
    showEach(this.items, clips, view);
    this.more.hidden = answer.next === null;
    loaded(answer);
  }
}
