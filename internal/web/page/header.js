// The title, the frequency picker, the state of the link and the download links.
import { address } from './api.js';
import { choose } from './choices.js';
import { $, setText } from './dom.js';
import { duration, frequency } from './format.js';

const commands = { demo: 'Emulated network', node: 'Node', fusion: 'Centre', replay: 'Replay' };
const picker = $('frequency');
let listed, heardAt;

// Levels differ between channels, so the criteria for holes start afresh.
picker.onchange = () => choose({ freq_hz: picker.value, threshold_db: undefined, emitter_db: undefined });

export function showHeader(scene) {
  const title = [commands[scene.command], scene.title].filter(Boolean).join(' · ');
  setText($('title'), title);
  if (document.title !== `Beamscout · ${title}`) document.title = `Beamscout · ${title}`;
  document.body.dataset.lone = Boolean(scene.nodes.length === 1 && scene.nodes[0].directional);

  const all = scene.frequencies_hz;
  const shown = scene.result.freq_hz ?? 0;
  picker.hidden = all.length < 2;
  setText($('only-frequency'), all.length === 1 && shown ? frequency(shown) : '');
  if (listed !== `${shown} of ${all}`) {
    listed = `${shown} of ${all}`;
    picker.replaceChildren(...all.map((hz) => new Option(frequency(hz), hz, false, hz === shown)));
  }

  for (const link of $('downloads').children) {
    link.href = address(link.dataset.path, { freq_hz: link.download === 'power.zip' ? shown : undefined });
    link.hidden = (link.download === 'emitters.kml' && !scene.globe) || (link.download === 'power.zip' && !(scene.globe && scene.area_m));
  }
}

// showLink says whether what is shown can be trusted. lost is why the connection ended, if it has.
export function showLink(scene, lost) {
  let [state, word, alert] = ['live', scene?.replay ? 'Replay' : 'Live', ''];
  if (lost) {
    const shown = heardAt ? ` This is how things stood at ${heardAt.toLocaleTimeString()}.` : '';
    [state, word, alert] = ['lost', 'Offline', `${lost}${shown} Trying again.`];
  } else {
    heardAt = new Date();
    if (scene.stale) [state, word, alert] = ['stale', 'Stale', `No new result for ${duration(scene.age_s)}. The server is up, but nothing is being solved.`];
  }
  document.body.dataset.link = state;
  setText($('status'), word);
  setText($('alert'), alert);
  $('alert').hidden = !alert;
}
