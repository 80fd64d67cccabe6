// Fixes on the map: id, trail and 95% ellipse.
import { element, keyed } from './dom.js';

const sides = 48;

export function emitterLayer({ leaflet, projection }) {
  function outline(e, { major_m, minor_m, bearing_deg }) {
    return Array.from({ length: sides }, (_, i) => {
      const along = major_m * Math.cos((2 * Math.PI * i) / sides), across = minor_m * Math.sin((2 * Math.PI * i) / sides);
      return projection.toward(e, bearing_deg + (Math.atan2(across, along) * 180) / Math.PI, Math.hypot(along, across));
    });
  }

  const show = keyed((e) => e.id, ({ id }) => {
    const label = element('b');
    const html = element('div', 'mark fix-mark', element('i'), label);
    const icon = L.divIcon({ className: 'pin', html, iconSize: [12, 12] });
    const marker = L.marker([0, 0], { icon, interactive: false, keyboard: false, zIndexOffset: 2000 });
    const ellipse = L.polygon([], { className: 'ellipse', interactive: false, smoothFactor: 0.2 });
    const trails = ['trail-casing', 'trail'].map((className) => L.polyline([], { className, interactive: false }));
    const group = L.layerGroup([...trails, ellipse, marker]).addTo(leaflet);
    return {
      update(e) {
        const here = projection.point(e.x_m, e.y_m);
        marker.setLatLng(here);
        label.textContent = e.doubt ? `${id}?` : id;
        html.classList.toggle('doubtful', Boolean(e.doubt));
        ellipse.setLatLngs(outline(e, e.ellipse));
        for (const line of trails) line.setLatLngs([...e.trail.map((p) => projection.point(...p)), here]);
      },
      remove: () => group.remove(),
    };
  });

  return (scene) => show(fixesOf(scene));
}

// fixesOf joins each emitter of the result with its trail and ellipse.
export const fixesOf = ({ result, tracks }) => result.emitters.map((e, i) => ({ ...e, ...tracks[i] }));
