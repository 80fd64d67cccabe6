// Nodes on the map: name, heading, the beam held now, and the chosen node's bearings.
import { choices, toggleSensor } from './choices.js';
import { element, keyed, svg } from './dom.js';
import { bytes } from './raster.js';

// lobes splits values at even bearings into the half in front of a heading and the half behind.
// Each is a list of [bearing, value].
export function lobes(values, headingDeg) {
  const n = values.length;
  const first = Math.round((((headingDeg + 270) % 360) + 360) * (n / 360));
  const half = (start) => Array.from({ length: n / 2 + 1 }, (_, i) => [((start + i) * 360) / n, values[(start + i) % n]]);
  return { front: half(first), behind: half(first + n / 2) };
}

export function nodeLayer(map) {
  const { leaflet, projection } = map;
  const rays = L.layerGroup().addTo(leaflet);
  let reachM;

  const show = keyed((node) => `${node.directional} ${node.sensor}`, ({ sensor, directional }) => {
    const shape = directional ? svg('path', { d: 'M9 0L16 17L9 13L2 17Z' }) : svg('rect', { x: 3, y: 3, width: 12, height: 12, rx: 2 });
    const glyph = svg('svg', { viewBox: '0 0 18 18' }, shape);
    const html = element('div', 'mark node-mark', glyph, element('b', '', sensor));
    const marker = L.marker([0, 0], { icon: L.divIcon({ className: 'pin', html, iconSize: [18, 18] }), keyboard: false });
    const beams = { front: 'beam', behind: 'beam behind' };
    for (const side in beams) beams[side] = L.polygon([], { className: beams[side], interactive: false, smoothFactor: 0.3 });
    const group = L.layerGroup([marker.on('click', () => toggleSensor(sensor)), beams.front, beams.behind]).addTo(leaflet);
    return {
      update(node) {
        const centre = projection.point(node.x_m, node.y_m);
        marker.setLatLng(centre);
        glyph.style.rotate = `${directional ? node.heading_deg : 0}deg`;
        html.classList.toggle('unwell', node.problems.length > 0);
        html.classList.toggle('chosen', choices.sensor === sensor);
        const halves = node.beam && lobes(bytes(node.beam), node.heading_deg);
        for (const side in beams) {
          // The radius is the amplitude, which keeps side lobes in sight.
          const outline = halves?.[side].map(([deg, gain]) => projection.toward(node, deg, reachM * Math.sqrt(gain / 255)));
          beams[side].setLatLngs(outline ? [centre, ...outline] : []);
        }
      },
      remove: () => group.remove(),
    };
  });

  return ({ nodes, sight }) => {
    reachM = (0.42 * map.spanM) / Math.sqrt(Math.max(nodes.length, 1));
    show(nodes);
    rays.clearLayers();
    const from = nodes.find((node) => node.sensor === sight?.sensor);
    const ray = (deg, className) => rays.addLayer(L.polyline(
      [projection.toward(from, deg, 0), projection.toward(from, deg, Math.max(2 * map.spanM, 2000))], { className, interactive: false }));
    for (const b of from ? sight.bearings : []) {
      ray(b.bearing_deg, 'bearing-line');
      if (b.mirror_deg !== undefined) ray(b.mirror_deg, 'bearing-line mirror');
    }
  };
}
