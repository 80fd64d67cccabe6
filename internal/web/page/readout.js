// The coordinates and level under the pointer, or at the map's centre when there is none.
import { $, setText } from './dom.js';
import { latLon, level, place, unitOf } from './format.js';
import { degrees } from './projection.js';

export function readout({ leaflet, projection }) {
  let pointer, scene, raster;

  function show() {
    if (!scene) return;
    const [x, y] = projection.metres(pointer ?? leaflet.getCenter());
    const { db, state } = raster?.at(x, y) ?? {};
    const parts = [place(x, y), scene.globe && latLon(...degrees(scene.globe, x, y)), db !== undefined && level(db, unitOf(scene), 0), state];
    setText($('readout'), parts.filter(Boolean).join('  ·  '));
  }

  leaflet.on('mousemove click mouseout move', (event) => {
    pointer = event.type === 'mouseout' ? undefined : event.latlng;
    show();
  });
  return (...next) => {
    [scene, raster] = next;
    show();
  };
}
