// Nodes on the map: name, heading, the beam held now, and the chosen node's bearings.
import { choices, toggleSensor } from './choices.js';
import { element, keyed, svg } from './dom.js';
import { bytes } from './raster.js';

export function nodeLayer(map) {
  const { leaflet, projection } = map;
  const rays = L.layerGroup().addTo(leaflet);
  let reachM;

  const show = keyed((node) => `${node.directional} ${node.sensor}`, ({ sensor, directional }) => {
    const shape = directional ? svg('path', { d: 'M9 0L16 17L9 13L2 17Z' }) : svg('rect', { x: 3, y: 3, width: 12, height: 12, rx: 2 });
    const glyph = svg('svg', { viewBox: '0 0 18 18' }, shape);
    const html = element('div', 'mark node-mark', glyph, element('b', '', sensor));
    const marker = L.marker([0, 0], { icon: L.divIcon({ className: 'pin', html, iconSize: [18, 18] }), keyboard: false });
    const beam = L.polygon([], { className: 'beam', interactive: false, smoothFactor: 0.3 });
    const group = L.layerGroup([marker.on('click', () => toggleSensor(sensor)), beam]).addTo(leaflet);
    return {
      update(node) {
        marker.setLatLng(projection.point(node.x_m, node.y_m));
        glyph.style.rotate = `${directional ? node.heading_deg : 0}deg`;
        html.classList.toggle('unwell', node.problems.length > 0);
        html.classList.toggle('chosen', choices.sensor === sensor);
        // The radius is the amplitude, which keeps side lobes in sight.
        const gains = bytes(node.beam ?? '');
        beam.setLatLngs(Array.from(gains, (gain, i) => projection.toward(node, (360 * i) / gains.length, reachM * Math.sqrt(gain / 255))));
      },
      remove: () => group.remove(),
    };
  });

  return ({ nodes, sight }) => {
    reachM = (0.46 * map.spanM) / Math.sqrt(Math.max(nodes.length, 1));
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
