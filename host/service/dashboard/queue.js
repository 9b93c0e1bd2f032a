// The list of jobs.

import {json} from './api.js';
import {ClipList, tallyText, tile} from './clips.js';
import {Details} from './details.js';
import {baseName, button, byId, joined, make, setText, showProblem} from './dom.js';

const PAGE = 50;
const TILES = 12;
const FILTERS = ['all', 'running', 'queued', 'done', 'damaged', 'failed', 'cancelled'];

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 90) return `${Number(seconds.toFixed(seconds < 10 ? 1 : 0))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {any} job */
function caption(job) {
  if (job.state === 'running') {
    return joined(`${Math.floor(100 * job.progress)}%`, job.fps && `${Math.round(job.fps)} fps`,
        job.realtime && `${job.realtime.toFixed(1)}× real time`,
        job.converting.filter((/** @type {string} */ clip) => clip !== job.input).map(baseName).join(', '),
        job.converting.length < 2 && `on ${job.worker}`);
  }
  const time = new Date(job.ended || job.created).toLocaleString([], {dateStyle: 'medium', timeStyle: 'short'});
  return joined(`Job ${job.id}`, job.origin === 'watch' && 'watched', time,
      job.ended && job.started && `took ${duration((Date.parse(job.ended) - Date.parse(job.started)) / 1000)}`,
      job.priority && `priority ${job.priority}`, job.attempts > 1 && `${job.attempts} attempts`);
}

/** @param {any} job */
function caution(job) {
  if (job.setback) return `Trying again, because ${job.setback}`;
  return job.state === 'damaged' ?
    'A source is damaged, and its daily holds what could be saved.' : '';
}

class Row {
  /** @param {any} job */
  constructor(job) {
    this.job = job;
    this.path = `/api/v1/jobs/${job.id}`;
    this.isOpen = false;
    this.isInView = false;
    this.isStale = false;
    this.state = make('span');
    this.toggle = button(baseName(job.input), () => this.open(!this.isOpen));
    this.toggle.className = 'toggle';
    this.caption = make('p', {className: 'quiet note'});
    // One button for both, so that the focus stays when a job ends.
    this.action = button('', () => this.act(this.job.ended ? {} : null));
    this.replace = button('Replace', () => this.act({options: {update: true}}));
    this.replace.title = 'Run it again, and replace the dailies that have changed';
    this.progress = make('progress', {max: 1});
    this.progress.setAttribute('aria-label', `Progress of ${baseName(job.input)}`);
    this.message = make('p');
    this.tally = make('p', {className: 'tally note'});
    this.tiles = new ClipList('tiles', TILES, tile, ({tally}) => setText(this.tally, tally.clips > 1 ? tallyText(tally) : ''));
    this.details = new Details();
    this.element = make('li', {className: 'job', id: `job-${job.id}`},
        make('div', {className: 'summary'}, this.state,
            make('div', {}, make('h3', {}, this.toggle), this.caption),
            make('div', {className: 'actions'}, this.replace, this.action)),
        this.progress, this.message, this.tally, this.tiles.element, this.details.element);
    this.onScreen = new IntersectionObserver(entries => {
      this.isInView = entries[entries.length - 1].isIntersecting;
      this.load();
    }, {rootMargin: '300px'});
    this.onScreen.observe(this.element);
    this.open(false);
  }

  /** @param {any} job */
  update(job) {
    const earlier = this.job;
    this.job = job;
    this.state.className = `state ${job.state}`;
    setText(this.state, job.state);
    setText(this.caption, caption(job));
    setText(this.action, job.ended ? 'Retry' : 'Cancel');
    this.action.setAttribute('aria-label', `${this.action.textContent} ${baseName(job.input)}`);
    this.replace.hidden = !/Add --update/.test(job.error || '');
    this.progress.hidden = job.state !== 'running';
    this.progress.value = job.progress;
    this.message.className = job.error ? 'error note' : 'warning note';
    setText(this.message, job.error || caution(job));
    if (job.ended && !earlier.ended) setText(byId('announcer'), `${baseName(job.input)}: ${job.state}`);
    const stage = (/** @type {any} */ each) => String([each.state, each.ended, each.converting]);
    this.isStale = this.isStale || stage(job) !== stage(earlier);
    this.load();
  }

  /** @param {boolean} isOpen */
  open(isOpen) {
    this.isOpen = isOpen;
    this.toggle.setAttribute('aria-expanded', String(isOpen));
    this.isStale = true;
    this.load();
  }

  load() {
    if (!this.isStale || !this.isInView) return;
    this.isStale = false;
    this.tally.hidden = this.isOpen;
    this.tiles.show(this.isOpen ? null : {job: this.job.id});
    this.details.show(this.isOpen ? this.job : null);
  }

  /** @param {object | null} retry What to retry with, or null to cancel. */
  act(retry) {
    const request = retry ?
      json(`${this.path}/retry`, {method: 'POST', body: JSON.stringify(retry)}) :
      json(this.path, {method: 'DELETE'});
    // The event that follows updates the row.
    request.then(showProblem, showProblem);
  }
}

export class Queue {
  constructor() {
    /** @type {Map<number, Row>} */
    this.rows = new Map();
    this.filter = 'all';
    this.most = PAGE;
    // Jobs below this number have not been paged in.
    this.oldest = 0;
    this.filters = FILTERS.map(name => button(name, () => this.choose(name)));
    byId('filters').append(...this.filters);
    byId('older').onclick = () => {
      this.most += PAGE;
      this.page(this.oldest).catch(showProblem);
    };
  }

  /** @param {string} filter */
  choose(filter) {
    this.filter = filter;
    this.reload().catch(showProblem);
  }

  async reload() {
    this.filters.forEach((element, i) => element.setAttribute('aria-pressed', String(FILTERS[i] === this.filter)));
    this.most = PAGE;
    await this.page(0);
  }

  /** @param {number} before A job's number, or 0 to start again from the newest. */
  async page(before) {
    const filter = this.filter;
    const query = `clips=false&limit=${PAGE}${filter === 'all' ? '' : `&state=${filter}`}`;
    const {jobs, next} = await json(`/api/v1/jobs?${query}${before ? `&before=${before}` : ''}`);
    if (filter !== this.filter) return;
    if (!before) {
      const kept = new Set(jobs.map((/** @type {any} */ job) => Number(job.id)));
      for (const id of this.rows.keys()) if (!kept.has(id)) this.remove(id);
    }
    this.oldest = Number(next);
    for (const job of jobs) this.show(job);
    this.tidy();
  }

  /** @param {any} job */
  show(job) {
    const id = Number(job.id);
    // A running job is shown however old it is.
    const isWanted = (this.filter === 'all' || this.filter === job.state) &&
        (id >= this.oldest || job.state === 'running');
    let row = this.rows.get(id);
    if (isWanted) {
      if (!row) this.rows.set(id, row = new Row(job));
      row.update(job);
    } else {
      this.remove(id);
    }
    this.tidy();
  }

  /** @param {number} id */
  remove(id) {
    const row = this.rows.get(id);
    if (!row) return;
    if (row.element.contains(document.activeElement)) this.filters[FILTERS.indexOf(this.filter)].focus();
    row.onScreen.disconnect();
    row.element.remove();
    this.rows.delete(id);
  }

  // Running jobs come first, then the newest. A page that is left open does not grow.
  tidy() {
    const rank = (/** @type {Row} */ row) => Number(row.job.state === 'running');
    const rows = [...this.rows.values()].sort((a, b) => rank(b) - rank(a) || b.job.id - a.job.id);
    const resting = rows.filter(row => !rank(row));
    for (const row of resting.slice(this.most)) {
      this.oldest = Number(resting[this.most - 1].job.id);
      this.remove(Number(row.job.id));
      rows.pop();
    }
    const list = byId('jobs');
    const focused = document.activeElement;
    rows.forEach((row, i) => {
      if (list.children[i] !== row.element) list.insertBefore(row.element, list.children[i] || null);
    });
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({preventScroll: true});
    byId('no-jobs').hidden = rows.length > 0;
    byId('older').hidden = !this.oldest;
  }

  /** @param {Record<string, number>} counts */
  showCounts(counts) {
    const all = Object.values(counts).reduce((sum, count) => sum + count);
    FILTERS.forEach((name, i) => setText(this.filters[i], `${name} ${name === 'all' ? all : counts[name]}`));
  }
}
