// Helpers for the document. Text only ever enters it as text nodes, never as markup.
export const $ = (id) => document.getElementById(id);

export function element(tag, className = '', ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function svg(tag, attributes, ...children) {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// setText leaves unchanged text alone, so that it stays selected and is not read out again.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// keyed keeps one part alive for each item of a changing list, so that focus and drags survive.
// make(item, key) returns an object with update(item, index) and remove().
export function keyed(keyOf, make) {
  const parts = new Map();
  return (items) => {
    const keys = items.map(keyOf);
    const present = new Set(keys);
    for (const [key, part] of parts) {
      if (present.has(key)) continue;
      part.remove();
      parts.delete(key);
    }
    items.forEach((item, i) => {
      if (!parts.has(keys[i])) parts.set(keys[i], make(item, keys[i]));
      parts.get(keys[i]).update(item, i);
    });
  };
}

// keyedList is keyed for the items of a list element. fill(li, key) returns the update function.
export function keyedList(list, keyOf, fill) {
  return keyed(keyOf, (_, key) => {
    const li = element('li');
    const update = fill(li, key);
    return {
      update(item, i) {
        if (list.children[i] !== li) list.insertBefore(li, list.children[i] ?? null);
        update(item);
      },
      remove: () => li.remove(),
    };
  });
}

let flashing;

// flash shows a line over the map for a while. No text hides it.
export function flash(text, ms = 5000) {
  clearTimeout(flashing);
  $('hint').hidden = !text;
  setText($('hint'), text ?? '');
  flashing = setTimeout(() => ($('hint').hidden = true), ms);
}
