// Pictures are fetched, since only a request can carry the token.

import {call} from './api.js';
import {make} from './dom.js';

/**
 * @param {HTMLImageElement} image
 * @param {Response} response
 */
export async function showPicture(image, response) {
  const url = URL.createObjectURL(await response.blob());
  image.addEventListener('load', () => URL.revokeObjectURL(url), {once: true});
  image.src = url;
}

// A card has hundreds, so each is fetched as it comes into view. One that has gone stays blank.
const waiting = new IntersectionObserver(entries => {
  for (const {target, isIntersecting} of entries) {
    if (!isIntersecting || !(target instanceof HTMLImageElement)) continue;
    waiting.unobserve(target);
    call(String(target.dataset.path)).then(response => showPicture(target, response)).catch(() => {});
  }
}, {rootMargin: '400px'});

/**
 * @param {string} path
 * @param {string} alt
 */
export function picture(path, alt) {
  const image = make('img', {alt, className: 'frame'});
  image.dataset.path = path;
  waiting.observe(image);
  return image;
}
