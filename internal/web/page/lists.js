// The lists of emitters, true emitters and nodes, and every problem in words.
import { choices, toggleSensor } from './choices.js';
import { $, element, keyedList, setText } from './dom.js';
import { fixesOf } from './emitters.js';
import { bearing, distance, fixed, latLon, level, place, sentence, unitOf } from './format.js';
import { removeTruth } from './truth.js';

let unit, map;

const spans = (...names) => Object.fromEntries(names.map((name) => [name, element('span', name)]));

const problemList = (list) => keyedList(list, (problem, i) => `${i} ${problem.code}`, (li) => {
  const [cause, cure] = [element('strong'), element('span')];
  li.className = 'problem';
  li.append(cause, cure);
  return (problem) => {
    setText(cause, sentence(problem.cause));
    setText(cure, sentence(problem.cure));
  };
});

const showProblems = problemList($('problems'));

const showEmitters = keyedList($('emitters'), (e) => e.id, (li) => {
  const cells = spans('badge', 'main', 'value', 'detail', 'extra');
  const [row, doubt] = [element('button', 'row', ...Object.values(cells)), element('p', 'problem')];
  row.title = 'Centre the map here';
  li.append(row, doubt);
  return (e) => {
    const speed = Math.hypot(e.vx_mps ?? 0, e.vy_mps ?? 0);
    setText(cells.badge, String(e.id));
    setText(cells.main, place(e.x_m, e.y_m));
    setText(cells.value, level(e.power_db, unit));
    setText(cells.detail, e.lat === undefined ? '' : latLon(e.lat, e.lon));
    setText(cells.extra, `${speed >= 0.3 ? `${fixed(speed, 1)} m/s · ` : ''}±${distance(e.ellipse.major_m)}`);
    setText(doubt, sentence(e.doubt));
    row.onclick = () => map.centreOn(e.x_m, e.y_m);
  };
});

const showTruths = keyedList($('truths'), (truth) => truth.id, (li, id) => {
  const button = element('button');
  button.title = 'Remove this emitter';
  button.onclick = () => removeTruth(id);
  li.append(button);
  return ({ x_m, y_m }) => {
    setText(button, `${fixed(x_m)}, ${fixed(y_m)}  ×`);
    button.ariaLabel = `Remove the true emitter at ${place(x_m, y_m)}`;
  };
});

function stateOf(node) {
  if (node.problems.length) return 'Needs attention';
  if (!node.last) return 'Waiting for a reading';
  return node.directional ? `Well, facing ${bearing(node.heading_deg)}` : 'Well';
}

const showNodes = keyedList($('nodes'), (node) => node.sensor, (li, name) => {
  const cells = spans('dot', 'main', 'state', 'value');
  const [row, problems] = [element('button', 'row', ...Object.values(cells)), element('ul')];
  const showOwn = problemList(problems);
  cells.main.textContent = name;
  row.title = `Show the bearings of ${name}`;
  row.onclick = () => toggleSensor(name);
  li.append(row, problems);
  return (node) => {
    li.classList.toggle('unwell', node.problems.length > 0);
    row.ariaPressed = choices.sensor === name;
    setText(cells.state, stateOf(node));
    setText(cells.value, node.last?.rss_db === undefined ? '' : level(node.last.rss_db, node.last.unit));
    showOwn(node.problems);
  };
});

export function showLists(scene, siteMap) {
  [unit, map] = [unitOf(scene), siteMap];
  const { result, nodes } = scene;
  showProblems(scene.problems);

  const found = result.emitters.length;
  showEmitters(fixesOf(scene).sort((a, b) => a.id - b.id));
  setText($('emitter-count'), found ? `${found} found` : '');
  setText($('slot'), result.case === undefined ? `slot ${result.slot}` : `case ${result.case}`);
  setText($('no-fix'), sentence(found ? result.reason : `No fix: ${result.reason}`));

  $('truth').hidden = !scene.editable || !scene.truth.length;
  showTruths(scene.truth);

  const unwell = nodes.filter((node) => node.problems.length);
  showNodes([...unwell, ...nodes.filter((node) => !node.problems.length)]);
  setText($('node-count'), nodes.length ? `${nodes.length - unwell.length} of ${nodes.length} well` : 'none yet');
}
