package web

import (
	"archive/zip"
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/beamscout/beamscout/internal/testenv"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/rss"
)

func description(t *testing.T) *openapi3.T {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestTheRoutesAreThoseOfTheDescription(t *testing.T) {
	var served, described []string
	for pattern := range (&Server{}).routes() {
		served = append(served, strings.NewReplacer("{$}", "", "...", "").Replace(pattern))
	}
	for path, item := range description(t).Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+path)
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	if !slices.Equal(served, described) {
		t.Errorf("served    %q\ndescribed %q", served, described)
	}
}

type exchange struct {
	line   string
	status int
	holds  string
}

// hold checks each answer, and that it and each accepted request are as described.
// It returns the operations that it saw succeed.
func hold(t *testing.T, s *Server, exchanges []exchange) map[*openapi3.Operation]bool {
	t.Helper()
	router, err := legacy.NewRouter(description(t))
	if err != nil {
		t.Fatal(err)
	}
	seen := map[*openapi3.Operation]bool{}
	for _, e := range exchanges {
		w, r := ask(t, s, e.line), request(t.Context(), e.line)
		if w.Code != e.status || !strings.Contains(w.Body.String(), e.holds) {
			t.Errorf("%s: %d %.400s, want %d with %s", e.line, w.Code, w.Body, e.status, e.holds)
		}
		route, params, err := router.FindRoute(r)
		if err != nil {
			t.Fatal(e.line, err)
		}
		in := &openapi3filter.RequestValidationInput{Request: r, PathParams: params, Route: route, Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}}
		if e.status < 300 {
			seen[route.Operation], err = true, openapi3filter.ValidateRequest(t.Context(), in)
		}
		if err == nil {
			err = openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
				RequestValidationInput: in, Status: w.Code, Header: w.Header(), Body: io.NopCloser(w.Body),
			})
		}
		if err != nil {
			t.Errorf("%s: %v", e.line, err)
		}
	}
	return seen
}

func TestAnswersAreAsDescribed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // the clock stands still, so nothing goes stale
		s, world := unlistened(t, Settings{})
		seen := hold(t, s, []exchange{
			{"GET /", 200, "<title>Beamscout"},
			{"GET /ui/assets/main.js", 200, "import"},
			{"GET /healthz", 200, `"status":"ok"`},
			{"GET /metrics", 200, "beamscout_readings_total 48\n"},
			{"GET /api/v1/openapi.yaml", 200, "openapi: 3"},
			{"GET /api/v1/emitters", 200, `"id":7,"x_m":66.382,"y_m":40.521,"lat":59.30036374`},
			{"GET /api/v1/emitters?freq_hz=2.44GHz", 200, `"slot":16`},
			{"GET /api/v1/emitters?freq_hz=2440", 404, "there is 2.44 GHz"},
			{"GET /api/v1/emitters?freq_hz=high", 400, "freq_hz"},
			{"GET /api/v1/frequencies", 200, "[2440000000]"},
			{"GET /api/v1/nodes", 200, `"sensor":"\u003cimg src=x onerror=alert(1)\u003e"`},
			{"GET /api/v1/bearings", 200, `"bearing_deg":70`},
			{"GET /api/v1/bearings?sensor=nobody", 404, "nobody"},
			{"GET /api/v1/holes?x_m=66&y_m=45&threshold_db=-25", 200, `"state":"busy"`},
			{"GET /api/v1/holes?lat=59.3002&lon=-3.0998&threshold_db=-25", 200, `"state":"free"`},
			{"GET /api/v1/holes?x_m=5&y_m=95&threshold_db=-25&emitter_db=-40", 200, `"state":"unknown"`},
			{"GET /api/v1/holes?x_m=12&y_m=22&freq_hz=900MHz", 200, `"state":"unknown"`},
			{"GET /api/v1/holes?x_m=5", 400, "x_m and y_m"},
			{"GET /api/v1/holes?x_m=5&y_m=NaN", 400, "y_m"},
			{"GET /api/v1/holes?lat=120&lon=30", 400, "swapped"},
			{"GET /api/v1/emitters.geojson", 200, `"coordinates":[-3.09883488,59.30036374]`},
			{"GET /api/v1/emitters.geojson?full=true", 200, `"kind":"node"`},
			{"GET /api/v1/emitters.kml", 200, "<name>&lt;img"},
			{"GET /api/v1/power.zip", 200, "power.asc"},
			{"GET /doa.xml", 200, "<DOA>290.0</DOA>"},
			{"GET /doa.xml?sensor=late", 200, "<CONF>0</CONF>"},
			{"GET /DOA_value.html?sensor=" + url.QueryEscape(viewtest.Hostile), 200, ", 70.0, "},
			{"GET /api/v1/truth", 200, `"id":1`},
			{`POST /api/v1/truth {"x_m":0,"y_m":2}`, 201, `"id":2`},
			{`POST /api/v1/truth {"x_m":1}`, 400, "both"},
			{`POST /api/v1/truth {"x":1,"y":2}`, 400, "unknown field"},
			{"POST /api/v1/truth " + strings.Repeat(" ", maxBodyBytes+1), 413, "at most"},
			{`PUT /api/v1/truth/1 {"x_m":3,"y_m":4}`, 204, ""},
			{"DELETE /api/v1/truth/1", 204, ""},
			{"DELETE /api/v1/truth/9", 400, "no such emitter"},
			{"GET /api/v1/replay", 200, `"playing":false`},
			{`PATCH /api/v1/replay {"speed":4}`, 200, `"speed":4`},
			{`PATCH /api/v1/replay {"position":3}`, 400, "position 3"},
		})
		if streams := 2; len(seen) != len(s.routes())-streams {
			t.Errorf("%d of %d routes were tried", len(seen), len(s.routes()))
		}
		if want := []string{"add 0 2", "move 1 3 4", "remove 1"}; !slices.Equal(world.calls, want) {
			t.Errorf("the world was told %q", world.calls)
		}
	})
}

func TestAnswersBeforeAnythingIsKnown(t *testing.T) {
	s := newServer(Settings{}, view.New(view.Options{}), nil)
	hold(t, s, []exchange{
		{"GET /healthz", 200, `"nodes":0`},
		{"GET /api/v1/emitters", 200, `"emitters":[],"reason":"no node has joined yet"`},
		{"GET /api/v1/frequencies", 200, "[]"},
		{"GET /api/v1/nodes", 200, "[]"},
		{"GET /api/v1/bearings", 200, "[]"},
		{"GET /api/v1/holes?x_m=0&y_m=0", 200, "[]"},
		{"GET /api/v1/holes?lat=0&lon=0", 400, "no latitude"},
		{"GET /api/v1/emitters.geojson", 200, "[]"},
		{"GET /api/v1/emitters.kml", 409, "origin"},
		{"GET /api/v1/power.zip", 409, "nothing has been solved"},
		{"GET /doa.xml", 200, "<CONF>0</CONF>"},
		{`POST /api/v1/truth {"x_m":0,"y_m":2}`, 404, "demo"},
		{`PATCH /api/v1/replay {}`, 404, "replay"},
	})
	metrics := ask(t, s, "GET /metrics").Body.String()
	for _, name := range []string{
		"readings_total", "voided_slots_total", `lost_samples_total{where="device"}`, `lost_samples_total{where="host"}`,
		"solve_seconds_count", "queue_depth", "emitters", "nodes",
	} {
		if !strings.Contains(metrics, "\nbeamscout_"+name+" 0\n") {
			t.Errorf("beamscout_%s is not there at zero", name)
		}
	}
	s.view.Reading(rss.Reading{Sensor: "a", Faults: rss.Gap})
	s.view.Metrics().AddLostSamples(3, 5)
	hold(t, s, []exchange{{"GET /metrics", 200, "beamscout_voided_slots_total 1\n"}, {"GET /metrics", 200, `{where="host"} 5`}})
}

func TestTheArchiveHasEveryPartOfBothRasters(t *testing.T) {
	s, _ := unlistened(t, Settings{})
	body := ask(t, s, "GET /api/v1/power.zip").Body.Bytes()
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		t.Fatal(err)
	}
	sizes := map[string]uint64{}
	for _, f := range archive.File {
		sizes[f.Name] = f.UncompressedSize64
	}
	want := []string{"power.asc", "power.pgw", "power.png", "power.png.aux.xml", "power.prj"}
	if !slices.Equal(slices.Sorted(maps.Keys(sizes)), want) || slices.Min(slices.Collect(maps.Values(sizes))) == 0 {
		t.Errorf("the archive has %v", sizes)
	}
}

// df-aggregator fetches with libxml2, whose own HTTP/1.0 client xmllint shares.
func TestLibxml2PollsTheKrakenFeed(t *testing.T) {
	s := start(t, viewtest.New(t, view.Options{Command: "replay"})) // which is never stale
	out, err := exec.Command(testenv.Tool(t, "xmllint", "libxml2-utils"), "--xpath", "string(/DATA/DOA)", s.URL()+"doa.xml").CombinedOutput()
	if err != nil || strings.TrimSpace(string(out)) != "290.0" {
		t.Errorf("got %q, %v", out, err)
	}
}

func FuzzRequests(f *testing.F) {
	f.Add("x_m=1&y_m=2&threshold_db=-3&freq_hz=2.44GHz", `{"x_m":1,"y_m":2}`)
	f.Add("lat=59&lon=-3&rank=1e99&sensor=n2&emitter_db=1e308", `{"position":0,"playing":true}`)
	s, world := unlistened(f, Settings{})
	h := s.handler()
	f.Fuzz(func(t *testing.T, query, body string) {
		world.calls = nil
		for _, line := range []string{"GET /api/v1/holes", "GET /api/v1/emitters", "GET /doa.xml", "POST /api/v1/truth", "PATCH /api/v1/replay"} {
			w, r := httptest.NewRecorder(), request(context.Background(), line)
			r.URL.RawQuery, r.Body = query, io.NopCloser(strings.NewReader(body))
			if h.ServeHTTP(w, r); w.Code >= http.StatusInternalServerError {
				t.Errorf("%s: %d %s", line, w.Code, w.Body)
			}
		}
	})
}
