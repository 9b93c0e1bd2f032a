// The node's API. The token goes in a header, so pictures and events are fetched too.

const TOKEN_KEY = 'rushes-token';
// The node sends something every 15 seconds.
const SILENCE_MS = 40000;

export class Refused extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message.charAt(0).toUpperCase() + message.slice(1));
    this.status = status;
  }
}

/** @param {string} token */
export function setToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function call(path, options = {}) {
  const headers = new Headers(options.headers);
  if (hasToken()) {
    const bytes = new TextEncoder().encode(`Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
    headers.set('Authorization', String.fromCharCode(...bytes));
  }
  // Relative, so that a proxy can put the node under a prefix.
  const response = await fetch(`.${path}`, {...options, headers}).catch(() => {
    throw new Error('The node cannot be reached.');
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({error: `the answer was ${response.status}.`}));
  throw new Refused(response.status, body.error);
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function json(path, options = {}) {
  return (await call(path, options)).json();
}

/**
 * Follows the events until the connection breaks.
 * @param {() => Promise<void>} opened
 * @param {(job: any) => void} changed
 */
export async function follow(opened, changed) {
  const control = new AbortController();
  try {
    const {body} = await call('/api/v1/events', {signal: control.signal});
    if (!body) return;
    await opened();
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ''; ;) {
      const silence = setTimeout(() => control.abort(), SILENCE_MS);
      const {done, value} = await reader.read();
      clearTimeout(silence);
      if (done) return;
      const lines = (rest + value).split('\n');
      rest = lines.pop() || '';
      for (const line of lines) {
        if (line.startsWith('data: ')) changed(JSON.parse(line.slice('data: '.length)));
      }
    }
  } finally {
    control.abort();
  }
}
