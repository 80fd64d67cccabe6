// One node's power against bearing, and the bearings that it finds.
import { choose } from './choices.js';
import { $, element, keyedList, setText, svg } from './dom.js';
import { bearing, fixed, level, sentence } from './format.js';

const radius = 124;
const spanDB = 20;
let unit, topDB;

$('sight-close').onclick = () => choose({ sensor: undefined });

function at(deg, r) {
  const angle = (deg * Math.PI) / 180;
  return [r * Math.sin(angle), -r * Math.cos(angle)].map((v) => v.toFixed(1));
}

const letter = (rank) => String.fromCharCode(65 + rank);

const spoke = (deg, className) => svg('path', { class: className, d: `M0 0L${at(deg, radius)}` });

function label(text, deg, r, className = '') {
  const [x, y] = at(deg, r);
  return svg('text', { x, y, class: className }, text);
}

function dial() {
  const parts = [1, 2, 3, 4].map((i) => svg('circle', { class: 'ring', r: (radius * i) / 4 }));
  for (let deg = 0; deg < 360; deg += 30) {
    parts.push(spoke(deg, 'ring'), deg % 90 ? label(`${deg}°`, deg, radius + 16) : label('NESW'[deg / 90], deg, radius + 16, 'compass'));
  }
  return parts;
}

function curve(spectrum, headingDeg) {
  const peak = Math.max(...spectrum);
  if (!(peak <= topDB && peak > topDB - 8)) topDB = 5 * Math.ceil(peak / 5); // the rings hold still through small changes
  const reach = (db) => radius * Math.max(1 - (topDB - db) / spanDB, 0);
  const power = svg('path', { class: 'power', d: `M${spectrum.map((db, deg) => at(deg, reach(db))).join('L')}Z` });
  const levels = [0, 5, 10].map((down) => label(down ? fixed(topDB - down) : level(topDB, unit, 0), headingDeg + 180, reach(topDB - down) - 8, 'level'));
  return [power, ...levels];
}

const showBearings = keyedList($('bearings'), (_, i) => i, (li, i) => {
  const [main, value, detail] = ['main', 'value', 'detail'].map((name) => element('span', name));
  li.className = 'row';
  li.append(element('span', 'badge', letter(i)), main, value, detail);
  return (b) => {
    setText(main, `${bearing(b.bearing_deg, 1)} ± ${fixed(b.sigma_deg, 1)}°`);
    setText(value, level(b.power_db, unit));
    setText(detail, b.mirror_deg === undefined ? 'from north' : `or its mirror, ${bearing(b.mirror_deg, 1)}`);
  };
});

export function showPolar({ sight, nodes }) {
  const node = nodes.find(({ sensor }) => sensor === sight?.sensor);
  $('sight').hidden = !node;
  if (!node) return;
  unit = sight.unit;
  setText($('sight-title'), `Bearings from ${sight.sensor}`);
  setText($('no-bearing'), sight.reason ? sentence(`No bearing: ${sight.reason}`) : '');
  $('sight-close').hidden = nodes.length === 1;
  showBearings(sight.bearings);

  const lines = sight.bearings.flatMap((b, i) => [
    spoke(b.bearing_deg, 'bearing-line'),
    ...(b.mirror_deg === undefined ? [] : [spoke(b.mirror_deg, 'bearing-line mirror')]),
    label(letter(i), b.bearing_deg, radius, 'rank'),
  ]);
  const heading = svg('path', { class: 'heading', d: `M0 ${-radius - 7}l5 10h-10z`, transform: `rotate(${node.heading_deg})` });
  $('polar').toggleAttribute('hidden', !node.directional);
  $('polar').replaceChildren(...dial(), ...(sight.spectrum_db ? curve(sight.spectrum_db, node.heading_deg) : []), ...lines, heading);
}
