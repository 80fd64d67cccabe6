// Requests to the server. Paths are relative, so the page works under a proxy's prefix.
import { flash } from './dom.js';

const token = new URLSearchParams(location.search).get('token') ?? undefined;

export function address(path, query = {}) {
  const url = new URL(path, location.href);
  for (const [name, value] of Object.entries({ ...query, token })) {
    if (value !== undefined) url.searchParams.set(name, value);
  }
  return url.href;
}

// change sends a command, and shows the user why if it fails.
export async function change(method, path, body) {
  try {
    const response = await fetch(address(path), {
      method,
      headers: { 'Content-Type': 'application/json' },
      body: body && JSON.stringify(body),
    });
    if (!response.ok) flash((await response.json()).error);
  } catch {
    flash('The server did not answer.');
  }
}
