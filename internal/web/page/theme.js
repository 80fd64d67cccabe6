// Light or dark: the system's choice until the user makes their own.
import { $ } from './dom.js';

const root = document.documentElement;
const system = matchMedia('(prefers-color-scheme: dark)');
let listener, chosen;

// remember tolerates a browser that refuses storage.
function remember(theme) {
  chosen = theme;
  try {
    if (theme) localStorage.setItem('theme', theme);
    chosen = localStorage.getItem('theme');
  } catch {
    // The choice then lasts until the page is closed.
  }
  apply();
}

function apply() {
  root.dataset.theme = chosen ?? (system.matches ? 'dark' : 'light');
  listener?.();
}

export function onTheme(callback) {
  listener = callback;
}

// themeColour returns a #rrggbb variable of theme.css as [r, g, b].
export function themeColour(name) {
  const hex = getComputedStyle(root).getPropertyValue(name).trim();
  return [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
}

system.addEventListener('change', apply);
$('theme').onclick = () => remember(root.dataset.theme === 'dark' ? 'light' : 'dark');
remember();
