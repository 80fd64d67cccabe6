// Wires the page together: each scene from the server goes to every part.
import { choices, onChoice } from './choices.js';
import { connect } from './connection.js';
import { showHeader, showLink } from './header.js';
import { showLegend } from './legend.js';
import { showLists } from './lists.js';
import { SiteMap } from './map.js';
import { showPolar } from './polar.js';
import { Raster } from './raster.js';
import { showReplay } from './replay.js';
import { onTheme } from './theme.js';

const sceneVersion = 1;

let scene, map, frame;

// redraw draws at most once a frame, so that a slow device skips scenes and never falls behind.
function redraw() {
  cancelAnimationFrame(frame);
  if (scene) frame = requestAnimationFrame(draw);
}

function draw() {
  if (!map?.suits(scene)) {
    map?.remove();
    map = new SiteMap(scene);
  }
  const raster = scene.raster && choices.layer !== 'plain' ? new Raster(scene) : null;
  showHeader(scene);
  showLegend(scene, raster);
  showReplay(scene);
  showPolar(scene);
  showLists(scene, map);
  map.show(scene, raster);
}

const refresh = connect({
  query: () => ({ layer: choices.layer, freq_hz: choices.freq_hz, sensor: choices.sensor }),
  onScene(next) {
    if (next.version !== sceneVersion) return location.reload(); // the server was upgraded
    scene = next;
    showLink(scene);
    redraw();
  },
  onLost: (why) => showLink(scene, why),
});

onChoice(() => {
  refresh();
  redraw();
});
onTheme(redraw);
