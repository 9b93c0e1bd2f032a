import {hasToken, setToken} from './api.js';
import {byId, inputById, setText} from './dom.js';

/**
 * Whether another token could mend this failure.
 * @param {any} error
 */
export function wantsToken(error) {
  return Boolean(error) && (error.status === 401 || (error.status === 403 && hasToken()));
}

/**
 * Shows the form until a token has been given.
 * @param {any} refusal
 */
export async function askForToken(refusal) {
  byId('sign-in').hidden = false;
  const wrong = refusal.status === 403 ? refusal.message : 'That is not this node’s token.';
  setText(byId('sign-in-error'), hasToken() ? wrong : '');
  inputById('token').select();
  await new Promise(resolve => {
    byId('sign-in').onsubmit = event => {
      event.preventDefault();
      resolve(setToken(inputById('token').value.trim()));
    };
  });
}
