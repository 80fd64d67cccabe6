package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/url"
	"strings"
)

// guard applies the rules that hold for every route.
func (s *Server) guard(next http.Handler) http.Handler {
	tiles, _ := s.settings.tileHost() // Listen has checked it
	policy := "default-src 'self'; img-src 'self' data: " + tiles + "; base-uri 'none'; form-action 'none'; object-src 'none'; frame-ancestors 'self'"
	origins := http.NewCrossOriginProtection()
	return handler(func(w http.ResponseWriter, r *http.Request) error {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "strict-origin") // keeps the token from a tile server
		h.Set("Cache-Control", "no-store")
		switch {
		case s.connections.Load() > maxConnections:
			h.Set("Connection", "close")
			return refuse(http.StatusServiceUnavailable, "more than %d connections are open; close some and try again", maxConnections)
		case s.settings.Token == "" && !loopback((&url.URL{Host: r.Host}).Hostname()):
			// A site can point its own name at 127.0.0.1, and so become this page's origin.
			return refuse(http.StatusForbidden, "without a token, only requests for localhost are answered; to use the name %q, set --token", r.Host)
		case !s.authorised(r):
			h.Set("WWW-Authenticate", `Bearer realm="beamscout"`)
			return refuse(http.StatusUnauthorized, "the token is missing or wrong; add ?token=SECRET to the address, or send the header Authorization: Bearer SECRET")
		case origins.Check(r) != nil:
			return refuse(http.StatusForbidden, "a page of another site may not change anything here")
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

// authorised lets the page's own files through: they hold no data, and a
// browser cannot add a token to a module's imports.
func (s *Server) authorised(r *http.Request) bool {
	if s.settings.Token == "" || strings.HasPrefix(r.URL.EscapedPath(), assetPrefix) {
		return true
	}
	given := r.URL.Query().Get("token")
	if scheme, token, ok := strings.Cut(r.Header.Get("Authorization"), " "); ok && strings.EqualFold(scheme, "Bearer") {
		given = token
	}
	// Hashing first hides the token's length too. A + that was not escaped in a URL arrives as a space.
	digest := func(token string) []byte {
		sum := sha256.Sum256([]byte(strings.ReplaceAll(token, " ", "+")))
		return sum[:]
	}
	return subtle.ConstantTimeCompare(digest(given), digest(s.settings.Token)) == 1
}
