// The replay's pause button, time slider and speed.
import { change } from './api.js';
import { $, setText } from './dom.js';
import { moment } from './format.js';

const speeds = [0.25, 0.5, 1, 2, 5, 10, 100];
// The slider ignores the server for this long after a touch, so that it does not jump under the finger.
const settleMs = 700;
let playing, shownSpeed, waiting, sending, touchedAt = -Infinity;

// control sends one command at a time, and only the newest of those that wait.
async function control(command) {
  waiting = { ...waiting, ...command };
  if (sending) return;
  sending = true;
  while (waiting) {
    const next = waiting;
    waiting = undefined;
    await change('PATCH', 'api/v1/replay', next);
  }
  sending = false;
}

$('play').onclick = () => control({ playing: !playing });
$('speed').onchange = () => control({ speed: Number($('speed').value) });
$('position').oninput = () => {
  touchedAt = performance.now();
  control({ position: Number($('position').value), playing: false });
};

export function showReplay({ replay, result }) {
  $('replay').hidden = !replay;
  if (!replay) return;
  playing = replay.playing;
  setText($('play'), playing ? 'Pause' : 'Play');
  const when = result.case === undefined ? moment(result.time) : `${replay.position + 1} of ${replay.frames}`;
  setText($('clock'), replay.loading ? `${when} (still solving)` : when);
  Object.assign($('position'), { max: Math.max(replay.frames - 1, 0), ariaValueText: when });
  if (performance.now() - touchedAt > settleMs) $('position').value = replay.position;
  if (shownSpeed !== replay.speed) {
    shownSpeed = replay.speed;
    const offered = [...new Set([...speeds, shownSpeed])].sort((a, b) => a - b);
    $('speed').replaceChildren(...offered.map((speed) => new Option(`${speed}×`, speed, false, speed === shownSpeed)));
  }
}
