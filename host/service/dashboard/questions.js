// The cameras whose clips are held until someone says what they recorded.

import {json} from './api.js';
import {baseName, button, byId, counted, make, showProblem} from './dom.js';

const MOST_NAMED = 4;

let shown = '';

/**
 * @param {any} about A question, or an earlier answer.
 * @param {string | null} value
 */
function answer(about, value) {
  const body = JSON.stringify({camera: about.camera, [about.option]: value});
  json('/api/v1/answers', {method: 'POST', body}).then(show).then(showProblem, showProblem);
}

/** @param {any} question */
function questionView(question) {
  const camera = question.camera || 'an unnamed camera';
  const needsLut = question.option === 'lut';
  const names = question.clips.slice(0, MOST_NAMED).map(baseName).join(', ');
  const field = make('input', {required: true, autocomplete: 'off', spellcheck: false,
    placeholder: needsLut ? 'The path of the maker’s LUT' : 'Another curve, such as slog3'});
  field.setAttribute('aria-label', field.placeholder);
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    answer(question, field.value.trim());
  };
  return make('li', {className: 'panel question'},
      make('h3', {}, needsLut ? `Which LUT reads the log of ${camera}?` : `What did ${camera} record?`),
      make('p', {className: 'quiet note', title: question.reason},
          `${counted(question.clips.length, 'clip')} held: ${names}${question.clips.length > MOST_NAMED ? ', …' : ''}`),
      make('form', {className: 'actions', onsubmit},
          ...question.choices.map((/** @type {string} */ curve) => button(curve, () => answer(question, curve))),
          field, make('button', {className: 'primary'}, 'Answer')));
}

/** @param {any} given */
function answerView(given) {
  const forget = button('Forget', () => answer(given, null));
  forget.setAttribute('aria-label', `Forget the answer for ${given.camera}`);
  const value = given.option === 'lut' ? baseName(given.value) : given.value;
  return make('li', {className: 'line'}, make('span', {}, `${given.camera}: ${value}`), forget);
}

/** @param {any} state */
function show(state) {
  // What is being typed survives while nothing changes.
  if (JSON.stringify(state) === shown) return;
  shown = JSON.stringify(state);
  byId('questions').hidden = state.questions.length === 0;
  byId('questions').replaceChildren(...state.questions.map(questionView));
  byId('answered').hidden = state.answers.length === 0;
  byId('answers').replaceChildren(...state.answers.map(answerView));
}

export async function showQuestions() {
  show(await json('/api/v1/questions'));
}
