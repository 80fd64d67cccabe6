// The site's metres on Leaflet's plane: as they are, or on the globe when there are tiles.
export class Projection {
  constructor({ tiles, globe }) {
    this.globe = tiles ? globe : undefined;
    this.options = this.globe ? { minZoom: 2, maxZoom: 24 } : { crs: L.CRS.Simple, minZoom: -14, maxZoom: 8 };
  }

  point(x, y) {
    return this.globe ? degrees(this.globe, x, y) : [y, x];
  }

  metres({ lat, lng }) {
    const g = this.globe;
    return g ? [(lng - g.lon) / g.lon_per_m, (lat - g.lat) / g.lat_per_m] : [lng, lat];
  }

  bounds([x0, y0, x1, y1]) {
    return L.latLngBounds(this.point(x0, y0), this.point(x1, y1));
  }

  // toward returns the point at a distance and bearing from a place that has x_m and y_m.
  toward({ x_m, y_m }, bearingDeg, distanceM) {
    const angle = (bearingDeg * Math.PI) / 180;
    return this.point(x_m + distanceM * Math.sin(angle), y_m + distanceM * Math.cos(angle));
  }
}

export const degrees = (globe, x, y) => [globe.lat + y * globe.lat_per_m, globe.lon + x * globe.lon_per_m];
