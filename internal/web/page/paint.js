// Turns a raster into pixels: the power map with its contours, or the spectrum holes.
import { themeColour } from './theme.js';

const zoom = 6; // pixels for each of the raster's
const contourDB = 5;

const clamp = (value, low, high) => (value < low ? low : value > high ? high : value);

// stretch interpolates each row to zoom times its length, and transposes the result.
function stretch(values, cols, rows) {
  const out = new Float32Array(cols * zoom * rows);
  for (let x = 0; x < cols * zoom; x++) {
    const at = clamp((x + 0.5) / zoom - 0.5, 0, cols - 1);
    const left = Math.floor(at), right = Math.ceil(at), share = at - left;
    for (let y = 0; y < rows; y++) out[x * rows + y] = values[y * cols + left] * (1 - share) + values[y * cols + right] * share;
  }
  return out;
}

const enlarge = (values, { cols, rows }) => stretch(stretch(values, cols, rows), rows, cols * zoom);

// slope is the change in dB from one pixel to the next. Dividing by it turns a
// difference in dB into a distance, which gives lines an even width and soft edges.
function slope(values, i, width) {
  const dx = values[i % width ? i - 1 : i + 1] - values[i];
  const dy = values[i < width ? i + width : i - width] - values[i];
  return Math.sqrt(dx * dx + dy * dy) + 1e-4;
}

function paintPower(pixels, width, raster) {
  const power = enlarge(raster.power, raster);
  const { palette, scale: [low, high] } = raster;
  const last = palette.length / 3 - 1;
  for (let i = 0; i < power.length; i++) {
    const at = clamp((power[i] - low) / (high - low), 0, 0.9999) * last;
    const stop = 3 * Math.floor(at), share = at % 1;
    const offContour = Math.abs(power[i] - contourDB * Math.round(power[i] / contourDB)) / slope(power, i, width);
    const line = power[i] > low && power[i] <= high ? 0.22 * clamp(1 - offContour, 0, 1) : 0;
    for (let c = 0; c < 3; c++) {
      const colour = palette[stop + c] * (1 - share) + palette[stop + 3 + c] * share;
      pixels[4 * i + c] = colour + (255 - colour) * line;
    }
    pixels[4 * i + 3] = 255;
  }
}

function paintHoles(pixels, width, raster) {
  const power = enlarge(raster.power, raster), weakest = enlarge(raster.weakest, raster);
  const [free, busy, unknown, hatch] = ['--free', '--busy', '--unknown', '--hatch'].map(themeColour);
  for (let i = 0; i < power.length; i++) {
    const isBusy = clamp(0.5 + (power[i] - raster.thresholdDB) / slope(power, i, width), 0, 1);
    const isHeard = clamp(0.5 + (raster.emitterDB - weakest[i]) / slope(weakest, i, width), 0, 1);
    const unheard = ((i % width) + Math.floor(i / width)) % 9 < 2 ? hatch : unknown;
    for (let c = 0; c < 3; c++) {
      pixels[4 * i + c] = busy[c] * isBusy + (free[c] * isHeard + unheard[c] * (1 - isHeard)) * (1 - isBusy);
    }
    pixels[4 * i + 3] = 255;
  }
}

export function paint(canvas, raster) {
  const image = new ImageData(raster.cols * zoom, raster.rows * zoom);
  (raster.weakest ? paintHoles : paintPower)(image.data, image.width, raster);
  Object.assign(canvas, { width: image.width, height: image.height });
  canvas.getContext('2d').putImageData(image, 0, 0);
}
