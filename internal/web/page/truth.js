// The emulated world's real emitters, which the user can add, drag and remove.
import { change } from './api.js';
import { $, element, flash, keyed } from './dom.js';

const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
// A moved ring ignores the server for this long, or it would spring back before the move arrives.
const settleMs = 600;

export const removeTruth = (id) => change('DELETE', `api/v1/truth/${id}`);

export function truthLayer(map) {
  const { leaflet, projection } = map;
  let scene;

  // inside keeps a point within the area, beyond which nothing is looked for.
  function inside(latlng) {
    const [x, y] = projection.metres(latlng);
    const [x0, y0, x1, y1] = scene.area_m ?? [x, y, x, y];
    return { x_m: Math.min(Math.max(x, x0), x1), y_m: Math.min(Math.max(y, y0), y1) };
  }

  const adding = () => $('add').ariaPressed === 'true';

  function arm(on) {
    $('add').ariaPressed = on;
    $('map').classList.toggle('adding', on);
    flash(on ? 'Click the map, or press Enter for its centre. Escape cancels.' : '', 60000);
    if (on) $('map').focus();
  }

  function add(latlng) {
    arm(false);
    change('POST', 'api/v1/truth', { ...inside(latlng), freq_hz: scene.result.freq_hz });
  }

  $('add').onclick = () => arm(!adding());
  leaflet.on('click', ({ latlng }) => adding() && add(latlng));
  leaflet.on('keydown', ({ originalEvent: { key } }) => {
    if (adding() && key === 'Enter') add(leaflet.getCenter());
    if (key === 'Escape') arm(false);
  });

  const show = keyed((truth) => truth.id, ({ id }) => {
    const icon = L.divIcon({ className: 'pin', html: element('div', 'mark truth-mark', element('i')), iconSize: [38, 38] });
    const title = `True emitter ${id}. Drag it or use the arrow keys; Delete removes it.`;
    const marker = L.marker([0, 0], { icon, title, draggable: scene.editable, autoPanOnFocus: false, zIndexOffset: 1000 }).addTo(leaflet);
    let heldUntil = 0;

    function move(latlng) {
      const to = inside(latlng);
      heldUntil = performance.now() + settleMs;
      marker.setLatLng(projection.point(to.x_m, to.y_m));
      change('PUT', `api/v1/truth/${id}`, to);
    }

    marker.on('dragstart', () => (heldUntil = Infinity)).on('dragend', () => move(marker.getLatLng()));
    marker.getElement().onkeydown = (event) => {
      const step = arrows[event.key]?.map((sign) => (sign * map.spanM) / 50);
      if (!step && event.key !== 'Delete' && event.key !== 'Backspace') return;
      L.DomEvent.stop(event);
      if (!step) return removeTruth(id);
      const [x, y] = projection.metres(marker.getLatLng());
      move(L.latLng(projection.point(x + step[0], y + step[1])));
    };
    return {
      update: ({ x_m, y_m }) => performance.now() > heldUntil && marker.setLatLng(projection.point(x_m, y_m)),
      remove: () => marker.remove(),
    };
  });

  return (next) => {
    scene = next;
    $('add').hidden = !scene.editable;
    show(scene.truth);
  };
}
