// What a job shows when it is opened: its clips, their colour decisions, and its reports.

import {call} from './api.js';
import {badge, baseName, button, counted, joined, make, showProblem, terms} from './dom.js';

/** @type {Record<string, string>} */
const REPORT_NAMES = {report: 'Report', ale: 'ALE', csv: 'CSV', mhl: 'MHL'};

// A card has hundreds of pictures, so each is fetched as it comes into view.
const pictures = new IntersectionObserver(entries => {
  for (const {target, isIntersecting} of entries) {
    if (!isIntersecting || !(target instanceof HTMLImageElement)) continue;
    pictures.unobserve(target);
    call(String(target.dataset.path)).then(async response => {
      target.src = URL.createObjectURL(await response.blob());
      target.onload = () => URL.revokeObjectURL(target.src);
    }, showProblem);
  }
}, {rootMargin: '400px'});

/**
 * @param {string} path
 * @param {string} caption
 */
function picture(path, caption) {
  const image = make('img', {alt: `A frame of the ${caption.toLowerCase()}`});
  image.dataset.path = path;
  pictures.observe(image);
  return make('figure', {}, image, make('figcaption', {}, caption));
}

/** @param {string} rate */
function framesPerSecond(rate) {
  const [above, below = 1] = rate.split('/').map(Number);
  return `${Number((above / below).toFixed(3))} fps`;
}

/** @param {{warnings: string[]}} subject */
function warnings(subject) {
  return subject.warnings.map(text => make('p', {className: 'warning note'}, text));
}

/** @param {any} clip */
function clipView(clip) {
  const {from, to, thumbnails} = clip;
  const facts = terms([
    ['Read as', from && `${from.curve} / ${from.gamut}, ${from.range} range`],
    ['Evidence', from && from.evidence],
    ['Source', clip.width && joined(clip.camera, `${clip.width}×${clip.height}`,
        framesPerSecond(clip.rate), counted(clip.frames, 'frame'))],
    ['Timecode', joined(clip.timecode, clip.reel && `reel ${clip.reel}`)],
    ['Daily', to && joined(to.codec, `${to.width}×${to.height}`,
        clip.realtime && `${clip.realtime.toFixed(1)}× real time on ${clip.backend}`)],
    ['Output', clip.outputs.join(', ')],
    ['Damage', clip.damage],
  ]);
  const figures = thumbnails ? [picture(thumbnails.before, 'Original'), picture(thumbnails.after, 'Daily')] : [];
  return make('article', {className: 'clip'},
      make('div', {className: 'line'}, make('strong', {}, baseName(clip.source) + (clip.part || '')), badge(clip.status)),
      make('div', {className: 'pictures'}, ...figures),
      make('div', {},
          make('dl', {className: 'facts'}, ...facts),
          ...warnings(clip),
          make('p', {className: 'error note'}, clip.error || '')));
}

/**
 * @param {Blob} blob
 * @param {string} name
 * @param {boolean} asPage
 */
function hand(blob, name, asPage) {
  const href = URL.createObjectURL(blob);
  make('a', asPage ? {href, target: '_blank', rel: 'noopener'} : {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/**
 * @param {string} label
 * @param {string} url
 * @param {string} name
 * @param {boolean} asPage
 */
function fileButton(label, url, name, asPage) {
  return button(label, () =>
    call(url).then(async response => hand(await response.blob(), name, asPage), showProblem));
}

/** @param {any} job */
function overview(job) {
  const options = Object.entries(job.options).map(([id, value]) => (value === true ? id : `${id} ${value}`));
  const files = job.logs.map((/** @type {any} */ {kind, url, path}) =>
    fileButton(`${REPORT_NAMES[kind] || kind}: ${baseName(path)}`, url, baseName(path), kind === 'report'));
  const passedOver = job.passed_over.map((/** @type {any} */ {path, reason}) =>
    make('li', {}, `${path}: ${reason}`));
  return make('div', {className: 'details'},
      make('dl', {className: 'facts'}, ...terms([['Input', job.input], ['Options', joined(...options)]])),
      ...warnings(job),
      make('div', {className: 'actions note'}, ...files,
          fileButton('JSON', `/api/v1/jobs/${job.id}`, `job-${job.id}.json`, false)),
      make('details', {className: 'note', hidden: passedOver.length === 0},
          make('summary', {}, `${counted(passedOver.length, 'file')} passed over`),
          make('ul', {}, ...passedOver)));
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Replaces only the parts that have changed, which keeps the pictures and the focus.
 * @param {HTMLElement} panel
 * @param {any} job
 */
export function showDetails(panel, job) {
  const parts = [
    {data: [job.options, job.logs, job.warnings, job.passed_over], view: () => overview(job)},
    ...job.clips.map((/** @type {any} */ clip) => ({data: clip, view: () => clipView(clip)})),
  ];
  parts.forEach(({data, view}, index) => {
    const old = panel.children[index];
    const text = JSON.stringify(data);
    if (old && shown.get(old) === text) return;
    const element = view();
    shown.set(element, text);
    if (old) old.replaceWith(element);
    else panel.append(element);
  });
  while (panel.children.length > parts.length) panel.children[parts.length].remove();
}
