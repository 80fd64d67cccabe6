// The layer buttons, and the legend of the layer that is shown.
import { choices, choose } from './choices.js';
import { $, element, setText } from './dom.js';
import { fixed, level, sentence, unitOf } from './format.js';

const sliderSpanDB = 30;
let shownScale;

for (const button of $('layers').children) button.onclick = () => choose({ layer: button.dataset.layer });
$('threshold').oninput = (event) => choose({ threshold_db: event.target.value });
$('weakest').oninput = (event) => choose({ emitter_db: event.target.value });

export function showLegend(scene, raster) {
  document.body.dataset.layer = choices.layer;
  $('layers').hidden = !scene.area_m;
  for (const button of $('layers').children) button.setAttribute('aria-pressed', button.dataset.layer === choices.layer);
  $('truth-key').hidden = !scene.editable && !scene.truth.length;
  $('power-legend').hidden = !raster || Boolean(raster.weakest);
  $('holes-legend').hidden = !raster?.weakest;
  if (!raster) return;

  const unit = unitOf(scene);
  setText($('power-title'), `Power, ${unit}`);
  showScale(raster);
  showSlider('threshold', raster.thresholdDB, raster.usual.threshold_db, unit);
  showSlider('weakest', raster.emitterDB, raster.usual.emitter_db, unit);
  $('blind').hidden = !raster.blind;
  setText($('blind'), `No place can be called free. ${sentence(raster.blind)}`);
}

function showScale({ scale: [low, high], palette }) {
  if (shownScale === `${low} ${high}`) return;
  shownScale = `${low} ${high}`;
  const stops = Array.from({ length: palette.length / 3 }, (_, i) => `rgb(${palette.slice(3 * i, 3 * i + 3)})`);
  $('ramp').style.background = `linear-gradient(90deg, ${stops})`;
  const ticks = [];
  for (let db = low; db <= high; db += 5 * Math.ceil((high - low) / 35)) {
    ticks.push(element('span', '', fixed(db)));
    ticks.at(-1).style.left = `${(100 * (db - low)) / (high - low)}%`;
  }
  $('ticks').replaceChildren(...ticks);
}

function showSlider(id, value, usual, unit) {
  const slider = $(id);
  if (document.activeElement !== slider) {
    Object.assign(slider, { min: Math.min(usual - sliderSpanDB, value), max: Math.max(usual + sliderSpanDB, value), value });
  }
  setText($(`${id}-value`), level(value, unit, 0));
}
