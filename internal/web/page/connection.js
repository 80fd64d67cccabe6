// The stream of scenes. It reconnects by itself, and rests while the page is hidden.
import { address } from './api.js';

// The server sends at least once a second, so this much silence is a dead link.
const silenceMs = 6000;
const retryMs = 1000;

// connect returns a function to call when the query may have changed.
export function connect({ query, onScene, onLost }) {
  let source, url, timer;

  function close() {
    source?.close();
    clearTimeout(timer);
  }

  function lose(why) {
    close();
    onLost(why);
    timer = setTimeout(open, retryMs);
  }

  function expectScene() {
    clearTimeout(timer);
    timer = setTimeout(lose, silenceMs, 'The server has gone quiet.');
  }

  function open() {
    close();
    url = address('ui/scenes', query());
    source = new EventSource(url);
    source.onmessage = (event) => {
      if (document.hidden) close();
      else expectScene();
      onScene(JSON.parse(event.data));
    };
    source.onerror = () => lose(source.readyState === EventSource.CLOSED
      ? 'The server refused this page: the token may have changed, or too many pages are open.'
      : 'The connection is lost.');
    expectScene();
  }

  document.addEventListener('visibilitychange', () => document.hidden || open());
  open();
  return () => url === address('ui/scenes', query()) || open();
}
