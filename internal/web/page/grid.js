// A grid in the site's metres, which stands in for tiles.
import { element } from './dom.js';
import { fixed } from './format.js';

const spacingPx = 70;
// Labels keep this far from the buttons above and the scale bar below.
const clearPx = 60;

export function addGrid({ leaflet, projection }) {
  leaflet.createPane('grid').style.zIndex = 250;
  const group = L.layerGroup().addTo(leaflet);
  const line = (from, to) => L.polyline([projection.point(...from), projection.point(...to)], { pane: 'grid', className: 'grid-line', interactive: false });
  const label = (at, text, iconAnchor) => L.marker(projection.point(...at), {
    pane: 'grid', interactive: false, keyboard: false, icon: L.divIcon({ className: 'grid-label', html: element('span', '', text), iconAnchor }),
  });

  function draw() {
    group.clearLayers();
    const [x0, y0] = projection.metres(leaflet.getBounds().getSouthWest());
    const [x1, y1] = projection.metres(leaflet.getBounds().getNorthEast());
    const pixelM = (x1 - x0) / leaflet.getSize().x;
    if (!(pixelM > 0)) return;
    const decade = 10 ** Math.floor(Math.log10(spacingPx * pixelM));
    const step = decade * [1, 2, 5, 10].find((n) => n * decade >= spacingPx * pixelM);
    const places = step < 1 ? 1 : 0;
    for (let x = Math.ceil(x0 / step) * step; x < x1; x += step) {
      group.addLayer(line([x, y0], [x, y1])).addLayer(label([x, y0], fixed(x, places), [-4, 18]));
    }
    for (let y = Math.ceil(y0 / step) * step; y < y1; y += step) {
      group.addLayer(line([x0, y], [x1, y]));
      if (Math.min(y - y0, y1 - y) > clearPx * pixelM) group.addLayer(label([x0, y], fixed(y, places), [-5, -1]));
    }
  }

  leaflet.on('moveend', draw);
  draw();
}
