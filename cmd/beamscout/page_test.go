package main

import (
	"context"
	"image"
	"image/png"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/export"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/internal/web"
)

// TestPage shares one browser, which is slow to start.
func TestPage(t *testing.T) {
	browser := startChromium(t)
	t.Run("demo", func(t *testing.T) { pageOfTheDemo(t, browser) })
	t.Run("replay", func(t *testing.T) { pageOfAReplay(t, browser) })
	t.Run("node", func(t *testing.T) { pageOfANode(t, browser) })
	t.Run("centre", func(t *testing.T) { pageOfATroubledCentre(t, browser) })
}

func pageOfTheDemo(t *testing.T, browser context.Context) {
	url, _, stop := serveMap(t, "demo", "--listen", "127.0.0.1:0", "--token", "secret")
	p := openTab(t, browser, url+"?token=secret")
	p.await(`text('#status') === 'Live' && all('.node-mark').length === 10 && all('.fix-mark').length >= 3 && one('.raster')`)
	first := awaited[[2]float64](p, `at('.fix-mark')[0]`)
	p.await(`all('.fix-mark').length >= 3 && !near('.fix-mark', %g, %g, 15)`, first[0], first[1])
	p.await(`['.trail', '.ellipse', '.beam'].every((s) => all(s).some((path) => path.getTotalLength() > 5)) && text('#readout').includes('28.60')`)

	// The spot is the one farthest from every true emitter, in the middle of the site.
	const emptySpot = `(() => { const r = one('.raster').getBoundingClientRect(), shares = [0.3, 0.5, 0.7];
		const room = ([x, y]) => Math.min(...at('.truth-mark, .node-mark').map((p) => Math.hypot(p[0] - x, p[1] - y)));
		return shares.flatMap((u) => shares.map((v) => [r.x + u * r.width, r.y + v * r.height])).sort((a, b) => room(b) - room(a))[0] })()`
	spot := awaited[[2]float64](p, emptySpot)
	p.do(chromedp.Click(chromedp.CSS("#add")), chromedp.MouseClickXY(spot[0], spot[1]))
	p.await(`near('.truth-mark', %g, %g, 3) && near('.fix-mark', %[1]g, %[2]g, 12)`, spot[0], spot[1])
	to := awaited[[2]float64](p, emptySpot)
	p.do(chromedp.DragAndDropXY(spot[0], spot[1], to[0], to[1], 4))
	p.await(`near('.truth-mark', %g, %g, 3) && near('.fix-mark', %[1]g, %[2]g, 12)`, to[0], to[1])
	p.do(chromedp.KeyEvent(kb.Delete))
	p.await(`!near('.truth-mark', %g, %g, 3) && !near('.fix-mark', %[1]g, %[2]g, 12)`, to[0], to[1])

	p.excuseFailed("/ui/scenes")
	stop()
	p.await(`text('#status') === 'Offline' && text('#alert').includes('Trying again')`)
	p.picture("offline")
	serveMap(t, "demo", "--scenario", "paper", "--token", "secret", "--listen", strings.Trim(strings.TrimPrefix(url, "http:"), "/"))
	p.await(`text('#status') === 'Live' && one('#alert').hidden && text('#title').includes('paper') && one('.fix-mark')`)
}

func pageOfAReplay(t *testing.T, browser context.Context) {
	dir := t.TempDir()
	if got := beamscout(t, "", "demo", "--slots", "60", "--tables", dir); got.status != 0 {
		t.Fatal(got)
	}
	for _, name := range []string{"sensors.csv", "readings.csv"} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), []byte(strings.ReplaceAll(string(text), "n3,", viewtest.Hostile+",")), 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	url, _, _ := serveMap(t, "replay", "--paused", "--listen", "127.0.0.1:0", "--sensors", filepath.Join(dir, "sensors.csv"), filepath.Join(dir, "readings.csv"))
	p := openTab(t, browser, url)
	p.await(`text('#slot') === 'slot 0' && text('#play') === 'Play' && one('#position').max === '59'`)
	p.do(chromedp.Focus(chromedp.CSS("#position")), chromedp.KeyEvent(kb.End), chromedp.KeyEvent(kb.ArrowLeft))
	p.await(`text('#slot') === 'slot 58' && all('.fix-mark').length === 3 && one('#add').hidden`)
	p.do(chromedp.Click(chromedp.CSS("#nodes .row")))
	p.await(`['.node-mark b', '#nodes .main', '#sight-title'].every((s) => all(s).some((e) => e.textContent.endsWith(%q))) && !one('main img')`, viewtest.Hostile)
	p.picture("replay")
	p.do(chromedp.Focus(chromedp.CSS("#position")), chromedp.KeyEvent(kb.Home))
	p.await(`text('#slot') === 'slot 0'`)
	p.do(chromedp.Click(chromedp.CSS("#play")))
	p.await(`text('#slot') === 'slot 59' && text('#play') === 'Play'`)
}

func pageOfANode(t *testing.T, browser context.Context) {
	url, proc, _ := serveMap(t, "node", "--board", "emulated", "--scenario", "walkers", "--name", "n1", "--listen", "127.0.0.1:0")
	p := openTab(t, browser, url)
	p.await(`one('#polar .power') && one('#bearings li') && text('#sight-title') === 'Bearings from n1' && text('#no-fix').startsWith('No fix: ')`)
	p.picture("node")
	p.do(chromedp.EmulateViewport(390, 844, chromedp.EmulateMobile, chromedp.EmulateTouch))
	p.await(`innerWidth === 390 && document.documentElement.scrollWidth === 390 && at('#polar')[0][1] < 400`)
	p.picture("node-phone")

	// A frozen server leaves the connection open, as a dead radio link does.
	defer func() { _ = proc.Signal(syscall.SIGCONT) }()
	for _, step := range []struct {
		signal syscall.Signal
		status string
	}{{syscall.SIGSTOP, "Offline"}, {syscall.SIGCONT, "Live"}} {
		if err := proc.Signal(step.signal); err != nil {
			t.Fatal(err)
		}
		p.await(`text('#status') === %q`, step.status)
	}
}

// pageOfATroubledCentre has two frequencies, tiles, faults, and a solver that has stopped.
func pageOfATroubledCentre(t *testing.T, browser context.Context) {
	tiles := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = png.Encode(w, image.NewAlpha(image.Rect(0, 0, 256, 256))) // the browser may hang up
	}))
	t.Cleanup(tiles.Close)
	var printed strings.Builder
	settings := web.Settings{Listen: "127.0.0.1:0", Tiles: tiles.URL + "/{z}/{x}/{y}.png", TilesCredit: viewtest.Hostile}
	v := viewtest.New(t, view.Options{Command: "fusion", Title: viewtest.Hostile})
	stop, err := serve(t.Context(), &console{Err: &printed, Log: slog.New(slog.DiscardHandler)}, settings, export.Settings{}, v, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = stop() })
	v.Health("n2", []hal.Problem{{Code: "radio-absent", Cause: "no HackRF is plugged in", Cure: "try a powered hub"}})
	p := openTab(t, browser, strings.TrimSpace(strings.TrimPrefix(printed.String(), "The map is at ")), tiles.URL)
	p.await(`text('#status') === 'Stale' && text('#alert').includes('No new result')`)

	u := viewtest.Update(16, viewtest.Fix())
	u.Estimates = append(u.Estimates, u.Estimates[0])
	u.Estimates[1].FreqHz, u.Estimates[1].Emitters, u.Estimates[1].Reason = 5.8e9, nil, "only one node hears the signal"
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(200 * time.Millisecond) {
			v.Publish(u)
		}
	}()
	p.await(`text('#status') === 'Live' && text('#nodes').includes('No HackRF is plugged in.\nTry a powered hub.')`)
	p.await(`one('.leaflet-tile-loaded') && text('.leaflet-control-attribution') === %q && !one('img[onerror]')`, viewtest.Hostile)

	fix := awaited[[2]float64](p, `at('.fix-mark')[0]`)
	p.do(chromedp.Click(chromedp.CSS(`button[data-layer="holes"]`)), chromedp.MouseClickXY(fix[0]-100, fix[1]+100))
	p.await(`text('#readout').endsWith('busy') && text('#readout').includes('59.300')`)
	p.do(chromedp.Focus(chromedp.CSS("#threshold")), chromedp.KeyEvent(kb.End))
	p.await(`text('#readout').endsWith('unknown')`) // the emitter would drown a weak one here
	p.picture("centre")
	p.do(chromedp.Focus(chromedp.CSS("#weakest")), chromedp.KeyEvent(kb.End))
	p.await(`text('#readout').endsWith('free')`)
	p.do(chromedp.Focus(chromedp.CSS("#frequency")), chromedp.KeyEvent(kb.ArrowDown))
	p.await(`!one('.fix-mark') && text('#no-fix') === 'No fix: only one node hears the signal.' && text('#blind').includes('No place can be called free')`)
}

// TestScreenshots takes the pictures to look at after a change to the page. map.png is the README's.
func TestScreenshots(t *testing.T) {
	if os.Getenv("SCREENSHOTS") == "" {
		t.Skip("set SCREENSHOTS to a folder")
	}
	url, _, _ := serveMap(t, "demo", "--listen", "127.0.0.1:0")
	p := openTab(t, startChromium(t), url)
	p.prefer("dark")
	p.await(`Number(text('#slot').slice(5)) > 300 && all('.fix-mark').length === all('.truth-mark').length`)
	p.picture("map")
	for _, size := range []string{"desktop", "phone"} {
		if size == "phone" {
			p.do(chromedp.EmulateViewport(390, 844, chromedp.EmulateMobile, chromedp.EmulateTouch))
		}
		for _, layer := range []string{"power", "holes"} {
			p.await(`!one('button[data-layer=%q]').click() && !one('#%[1]s-legend').hidden && document.documentElement.scrollWidth === innerWidth`, layer)
			for _, scheme := range []string{"light", "dark"} {
				p.prefer(scheme)
				p.picture(size + "-" + layer + "-" + scheme)
			}
		}
	}
}
