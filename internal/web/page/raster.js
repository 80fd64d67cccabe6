// A scene's maps in dB, with the colour scale and the criteria that they are shown by.
import { choices } from './choices.js';

export const bytes = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));

function unpack(base64) {
  const data = new DataView(bytes(base64).buffer);
  return Float32Array.from({ length: data.byteLength / 2 }, (_, i) => data.getInt16(2 * i, true) / 100);
}

const silenceDB = -300;
let held, agreedAt;

// steady holds the scale through small, brief changes, so that colours do not flicker.
function steady(fit) {
  const change = held ? Math.max(Math.abs(fit[0] - held[0]), Math.abs(fit[1] - held[1])) : Infinity;
  if (change === 0 || change > 10 || performance.now() - agreedAt > 5000) [held, agreedAt] = [fit, performance.now()];
  return held;
}

const chosen = (name, usual) => (Number.isFinite(parseFloat(choices[name])) ? parseFloat(choices[name]) : usual[name]);

export class Raster {
  constructor({ raster, area_m, result }) {
    Object.assign(this, { cols: raster.cols, rows: raster.rows, area: area_m, usual: raster.usual, blind: raster.blind });
    this.power = unpack(raster.power);
    this.weakest = raster.weakest && choices.layer === 'holes' ? unpack(raster.weakest) : null;
    this.palette = bytes(raster.palette);
    this.scale = result.emitters.length ? steady(raster.scale_db) : (held ?? raster.scale_db);
    this.thresholdDB = chosen('threshold_db', raster.usual);
    this.emitterDB = chosen('emitter_db', raster.usual);
  }

  // at returns the level at a place and, on the holes layer, its state. It is empty outside the area.
  at(x, y) {
    const [x0, y0, x1, y1] = this.area;
    const col = Math.floor(((x - x0) / (x1 - x0)) * this.cols);
    const row = Math.floor(((y1 - y) / (y1 - y0)) * this.rows);
    if (col < 0 || row < 0 || col >= this.cols || row >= this.rows) return {};
    const i = row * this.cols + col;
    const state = this.power[i] >= this.thresholdDB ? 'busy' : this.weakest?.[i] <= this.emitterDB ? 'free' : 'unknown';
    return { db: this.power[i] > silenceDB ? this.power[i] : undefined, state: this.weakest ? state : undefined };
  }
}
