// Numbers and words as people read them.
export function fixed(value, places = 0) {
  return (Number(value.toFixed(places)) + 0).toFixed(places).replace('-', '−');
}

export const unitOf = (scene) => scene.result.unit ?? 'dB';

export const level = (db, unit = 'dB', places = 1) => `${fixed(db, places)} ${unit}`;

export function frequency(hz) {
  const [scale, unit] = hz >= 1e9 ? [1e9, 'GHz'] : hz >= 1e6 ? [1e6, 'MHz'] : [1e3, 'kHz'];
  return hz ? `${Number((hz / scale).toFixed(9))} ${unit}` : 'frequency not given';
}

export const distance = (m) => (m >= 1000 ? `${fixed(m / 1000, 1)} km` : `${fixed(m, m < 1 ? 2 : m < 10 ? 1 : 0)} m`);

export const place = (x, y) => `x ${fixed(x, 1)}, y ${fixed(y, 1)} m`;

export const latLon = (lat, lon) => `${lat.toFixed(6)}, ${lon.toFixed(6)}`;

export const bearing = (deg, places = 0) => `${fixed(((deg % 360) + 360) % 360, places)}°`;

export function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

// moment gives a log's time: a date if it is one, or else seconds.
export function moment(seconds) {
  const dated = seconds > 1e9 && seconds < 1e11;
  return dated ? new Date(seconds * 1000).toISOString().slice(0, 19).replace('T', ' ') + ' UTC' : `${fixed(seconds, 1)} s`;
}

export const sentence = (text) => (text ? text[0].toUpperCase() + text.slice(1).replace(/\.?$/, '.') : '');
