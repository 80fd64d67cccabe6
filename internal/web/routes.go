package web

import (
	"cmp"
	"embed"
	"net/http"
	"path"
)

const assetPrefix = "/ui/assets/"

//go:embed page openapi.yaml
var embedded embed.FS

// routes is every method and path that is served. openapi.yaml describes each.
func (s *Server) routes() map[string]handler {
	return map[string]handler{
		"GET /{$}":                     serveFile("page/index.html", "text/html; charset=utf-8"),
		"GET /ui/assets/{file...}":     serveAsset,
		"GET /ui/scenes":               s.streamScenes,
		"GET /healthz":                 s.getHealth,
		"GET /metrics":                 s.getMetrics,
		"GET /api/v1/openapi.yaml":     serveFile("openapi.yaml", "application/yaml"),
		"GET /api/v1/emitters":         s.getEmitters,
		"GET /api/v1/events":           s.streamResults,
		"GET /api/v1/frequencies":      s.getFrequencies,
		"GET /api/v1/nodes":            s.getNodes,
		"GET /api/v1/bearings":         s.getBearings,
		"GET /api/v1/holes":            s.getHoles,
		"GET /api/v1/emitters.geojson": s.getGeoJSON,
		"GET /api/v1/emitters.kml":     s.getKML,
		"GET /api/v1/power.zip":        s.getRasters,
		"GET /doa.xml":                 s.getKrakenXML,
		"GET /DOA_value.html":          s.getKrakenCSV,
		"GET /api/v1/truth":            s.getTruth,
		"POST /api/v1/truth":           s.addTruth,
		"PUT /api/v1/truth/{id}":       s.moveTruth,
		"DELETE /api/v1/truth/{id}":    s.removeTruth,
		"GET /api/v1/replay":           s.getReplay,
		"PATCH /api/v1/replay":         s.controlReplay,
	}
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	for pattern, h := range s.routes() {
		mux.Handle(pattern, h)
	}
	return s.guard(mux)
}

func serveFile(name, contentType string) handler {
	return func(w http.ResponseWriter, _ *http.Request) error {
		data, err := embedded.ReadFile(name)
		if err != nil {
			return refuse(http.StatusNotFound, "there is no such file")
		}
		w.Header().Set("Content-Type", contentType)
		_, _ = w.Write(data) // a client that has gone needs no answer
		return nil
	}
}

// serveAsset names the types itself, as the system's table of them may be wrong for modules.
func serveAsset(w http.ResponseWriter, r *http.Request) error {
	name := "page/" + r.PathValue("file")
	types := map[string]string{".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}
	return serveFile(name, cmp.Or(types[path.Ext(name)], "text/plain; charset=utf-8"))(w, r)
}
