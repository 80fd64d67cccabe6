package web

import (
	"net/http"
	"strings"
	"testing"
)

func TestOnlyLoopbackNeedsNoToken(t *testing.T) {
	for listen, complaint := range map[string]string{
		"127.0.0.1:0": "", "localhost:80": "", "[::1]:8080": "", "": "",
		":8080": "token", "0.0.0.0:8080": "token", "[::]:8080": "token", "192.0.2.1:8080": "token", "localhost.example:8080": "token",
		"8080": "host:port", "127.0.0.1:99999": "host:port", "http://127.0.0.1:8080": "host:port",
	} {
		if err := (Settings{Listen: listen}).Validate(); (err == nil) != (complaint == "") || err != nil && !strings.Contains(err.Error(), complaint) {
			t.Errorf("%q gave %v", listen, err)
		}
	}
	if err := (Settings{Listen: ":8080", Token: "secret"}).Validate(); err != nil {
		t.Error(err)
	}
}

func TestEveryRouteWithDataNeedsTheToken(t *testing.T) {
	s, world := unlistened(t, Settings{Token: "a+secret"})
	for pattern := range s.routes() {
		line := strings.NewReplacer("{$}", "", "{id}", "1", "{file...}", "main.js").Replace(pattern)
		want := http.StatusUnauthorized
		if strings.Contains(line, assetPrefix) {
			want = http.StatusOK
		}
		for _, query := range []string{"", "?token=", "?token=a+secre"} {
			if got := ask(t, s, line+query).Code; got != want {
				t.Errorf("%s%s: %d", line, query, got)
			}
		}
	}
	for _, path := range []string{"../../api/v1/nodes", "%2e%2e/%2e%2e/api/v1/nodes", "..%2f..%2fapi/v1/nodes"} {
		if got := ask(t, s, "GET "+assetPrefix+path).Code; got == http.StatusOK {
			t.Errorf("%s got past the token", path)
		}
	}
	for _, got := range []int{
		ask(t, s, "GET /doa.xml?token=a+secret").Code,
		ask(t, s, "GET /doa.xml?token=a%2Bsecret", "Host", "roof.example").Code,
		ask(t, s, "GET /metrics", "Authorization", "Bearer a+secret").Code,
	} {
		if got != http.StatusOK || len(world.calls) > 0 {
			t.Errorf("with the token: %d; without, the world was told %q", got, world.calls)
		}
	}
}

func TestAnotherSiteCanChangeNothing(t *testing.T) {
	s, world := unlistened(t, Settings{})
	for _, line := range []string{`POST /api/v1/truth {"x_m":1,"y_m":2}`, `PUT /api/v1/truth/1 {"x_m":1,"y_m":2}`, "DELETE /api/v1/truth/1", `PATCH /api/v1/replay {}`} {
		for _, headers := range [][]string{
			{"Origin", "https://other.example"}, {"Origin", "http://127.0.0.1:9999"}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"},
			{"Host", "other.example:8080", "Origin", "http://other.example:8080"},
		} {
			if got := ask(t, s, line, headers...).Code; got != http.StatusForbidden || len(world.calls) > 0 {
				t.Fatalf("%s with %q: %d, and the world was told %q", line, headers, got, world.calls)
			}
		}
	}
	if got := ask(t, s, "DELETE /api/v1/truth/1", "Origin", "http://127.0.0.1:8080").Code; got != http.StatusNoContent {
		t.Errorf("from the page itself: %d", got)
	}
}

func TestThePageMayLoadOnlyFromTheTileHost(t *testing.T) {
	for tiles, want := range map[string]string{
		"": "",
		"https://{s}.tiles.example/{z}/{x}/{y}.png": "https://*.tiles.example",
		"http://127.0.0.1:81/t?z={z}&x={x}&y={y}":   "http://127.0.0.1:81",
	} {
		s, _ := unlistened(t, Settings{Tiles: tiles})
		if got := ask(t, s, "GET /").Header().Get("Content-Security-Policy"); !strings.HasPrefix(got, "default-src 'self'; img-src 'self' data: "+want+";") {
			t.Errorf("%q gave %q", tiles, got)
		}
	}
	for _, tiles := range []string{"tiles.example/{z}/{x}/{y}", "https://tiles.example/", "https://a; script-src */{z}/{x}/{y}", "https://a/{z}/{x}/{y}?k={key}"} {
		if (Settings{Tiles: tiles}).Validate() == nil {
			t.Errorf("%q was accepted", tiles)
		}
	}
}
