// The map: its background, what it is centred on, and the layers on it.
import { $, element } from './dom.js';
import { emitterLayer } from './emitters.js';
import { addGrid } from './grid.js';
import { nodeLayer } from './nodes.js';
import { paint } from './paint.js';
import { Projection } from './projection.js';
import { readout } from './readout.js';
import { truthLayer } from './truth.js';

const background = ({ tiles, globe }) => JSON.stringify(tiles && globe ? [tiles, globe] : null);

export class SiteMap {
  constructor(scene) {
    this.background = background(scene);
    this.projection = new Projection(scene);
    this.leaflet = L.map('map', {
      ...this.projection.options, zoomSnap: 0, zoomControl: false, attributionControl: false, zoomAnimation: false, fadeAnimation: false,
    });
    this.follow = true; // until the user moves the map, it keeps the site in view
    this.fit(scene);
    this.canvas = element('canvas', 'raster');
    this.leaflet.createPane('raster').style.zIndex = 300;
    this.overlay = L.svgOverlay(this.canvas, this.projection.bounds(this.extent), { pane: 'raster' });
    if (this.projection.globe) this.addTiles(scene);
    else addGrid(this);
    this.addControls();
    this.layers = [nodeLayer(this), emitterLayer(this), truthLayer(this), readout(this)];

    this.leaflet.on('movestart zoomstart', () => (this.follow &&= this.fitting));
    this.resizing = new ResizeObserver(() => this.reframe());
    this.resizing.observe($('map'));
  }

  // suits is false when the scene needs another projection, and so a new map.
  suits(scene) {
    return this.background === background(scene);
  }

  remove() {
    this.resizing.disconnect();
    this.leaflet.remove();
  }

  show(scene, raster) {
    this.fit(scene);
    $('map').classList.toggle('coloured', Boolean(raster && !raster.weakest));
    if (raster) {
      paint(this.canvas, raster);
      this.overlay.setBounds(this.projection.bounds(raster.area)).addTo(this.leaflet);
    } else {
      this.overlay.remove();
    }
    for (const layer of this.layers) layer(scene, raster);
  }

  // spanM is the site's size, by which beams and steps are scaled.
  get spanM() {
    const [x0, y0, x1, y1] = this.extent;
    return Math.max(x1 - x0, y1 - y0);
  }

  centreOn(x, y) {
    this.leaflet.panTo(this.projection.point(x, y));
    $('frame').scrollIntoView({ block: 'nearest' });
  }

  fit(scene) {
    const [before, now] = [this.extent, extentOf(scene)];
    if (before && now.every((edge, i) => Math.abs(edge - before[i]) < 0.03 * this.spanM)) return;
    this.extent = now;
    this.reframe();
  }

  reframe() {
    this.fitting = true;
    this.leaflet.invalidateSize();
    const side = $('map').clientWidth < 600 ? 12 : 44;
    if (this.follow) {
      this.leaflet.fitBounds(this.projection.bounds(this.extent), { animate: false, paddingTopLeft: [side, 56], paddingBottomRight: [side, 28] });
    }
    this.fitting = false;
  }

  addControls() {
    L.control.scale({ imperial: false, maxWidth: 130 }).addTo(this.leaflet);
    const zoom = L.control.zoom({ position: 'bottomright' }).addTo(this.leaflet);
    const home = Object.assign(element('a', 'leaflet-control-zoom-out', '⌂'), { href: '#', role: 'button', title: 'Show the whole site' });
    home.ariaLabel = home.title;
    L.DomEvent.disableClickPropagation(home).on(home, 'click', (event) => {
      event.preventDefault();
      this.follow = true;
      this.reframe();
    });
    zoom.getContainer().append(home);
  }

  addTiles({ tiles, tiles_credit }) {
    const attribution = element('span', '', tiles_credit ?? '').innerHTML; // Leaflet takes markup
    L.tileLayer(tiles, { attribution, maxNativeZoom: 19, maxZoom: 24 }).addTo(this.leaflet);
    L.control.attribution({ prefix: false }).addTo(this.leaflet);
    this.overlay.setOpacity(0.65);
  }
}

// extentOf returns x0, y0, x1, y1 about the area and the nodes.
function extentOf({ area_m, nodes }) {
  const places = nodes.map((node) => [node.x_m, node.y_m]);
  if (area_m) places.push(area_m.slice(0, 2), area_m.slice(2));
  if (!places.length) places.push([0, 0]);
  const [xs, ys] = [places.map((p) => p[0]), places.map((p) => p[1])];
  const margin = area_m ? 0 : 50;
  return [Math.min(...xs) - margin, Math.min(...ys) - margin, Math.max(...xs) + margin, Math.max(...ys) + margin];
}
