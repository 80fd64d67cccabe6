// What the user has chosen to see. It lives in the address, so a reload or a bookmark keeps it.
export const choices = { layer: 'power', ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };

const listeners = [];

export function onChoice(listener) {
  listeners.push(listener);
}

let saving;

// choose sets some choices; undefined clears one.
export function choose(changes) {
  Object.assign(choices, changes);
  clearTimeout(saving); // browsers limit how often the address may change
  saving = setTimeout(() => {
    const set = Object.entries(choices).filter(([, value]) => value !== undefined);
    history.replaceState(null, '', '#' + new URLSearchParams(set));
  }, 300);
  for (const listener of listeners) listener();
}

export function toggleSensor(name) {
  choose({ sensor: choices.sensor === name ? undefined : name });
}
