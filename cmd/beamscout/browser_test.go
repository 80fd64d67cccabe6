package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	cdpnetwork "github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/beamscout/beamscout/internal/testenv"
)

// serveMap runs a command that serves the map, until stop or the end of the test.
func serveMap(t *testing.T, args ...string) (url string, proc *os.Process, stop func()) {
	t.Helper()
	cmd := process(t, args...)
	cmd.Cancel = nil
	stderr, err := cmd.StderrPipe()
	if err != nil || cmd.Start() != nil {
		t.Fatal("cannot start ", args, err)
	}
	stop = sync.OnceFunc(func() {
		defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Process.Signal(os.Interrupt) // if it has ended already, Wait says how
		rest, _ := io.ReadAll(stderr)
		if err := cmd.Wait(); err != nil {
			t.Errorf("%s: %v: %s", args, err, rest)
		}
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(stderr); lines.Scan(); t.Log(lines.Text()) {
		if url = regexp.MustCompile(`http://\S+/`).FindString(lines.Text()); url != "" {
			return url, cmd.Process, stop
		}
	}
	t.Fatal("no address was printed")
	return
}

// browserTab is a page in headless Chromium. A console error, or a request to a
// host that the test has not named, fails the test.
type browserTab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	allowed  []string
	mayFail  string // what a failed request may have in its address
	problems []string
}

// startChromium starts a browser that can reach nothing but 127.0.0.1.
func startChromium(t *testing.T) context.Context {
	t.Helper()
	testenv.Slow(t)
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium", "chromium")), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium's sandbox refuses root
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("disable-component-update", true))
	allocator, free := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(free)
	browser, end := chromedp.NewContext(allocator)
	t.Cleanup(end)
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	return browser
}

func openTab(t *testing.T, browser context.Context, url string, otherHosts ...string) *browserTab {
	t.Helper()
	ctx, end := chromedp.NewContext(browser)
	p := &browserTab{t: t, ctx: ctx, allowed: append(otherHosts, "data:", regexp.MustCompile(`http://[^/]+/`).FindString(url))}
	var watchers sync.WaitGroup
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, cdpnetwork.RequestWillBeSent)
	watchers.Go(func() {
		for m, err := range messages {
			if err == nil {
				p.note(m.String(), func() bool { return m.Source == "network" && p.mayFail != "" && strings.Contains(m.URL, p.mayFail) })
			}
		}
	})
	watchers.Go(func() {
		for r, err := range requests {
			if err == nil {
				p.note("a request to "+r.Request.URL, func() bool {
					return slices.ContainsFunc(p.allowed, func(host string) bool { return strings.HasPrefix(r.Request.URL, host) })
				})
			}
		}
	})
	t.Cleanup(func() {
		end()
		if watchers.Wait(); len(p.problems) > 0 {
			t.Errorf("the browser saw:\n%s", strings.Join(p.problems, "\n"))
		}
	})
	p.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(url))
	return p
}

func (p *browserTab) note(problem string, excused func() bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !excused() {
		p.problems = append(p.problems, problem)
	}
}

// excuseFailed lets requests fail from now on. Chromium itself logs each that a stopped server refuses.
func (p *browserTab) excuseFailed(path string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.mayFail = path
}

func (p *browserTab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, 2*time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		p.t.Fatal(err)
	}
}

// pageHelpers is in scope for every expression. at gives the centres of what a selector finds.
const pageHelpers = `const one = (s) => document.querySelector(s), all = (s) => [...document.querySelectorAll(s)],
	text = (s) => one(s)?.innerText ?? '',
	at = (s) => all(s).map((e) => e.getBoundingClientRect()).map((r) => [r.x + r.width / 2, r.y + r.height / 2]),
	near = (s, x, y, px) => at(s).some((p) => Math.hypot(p[0] - x, p[1] - y) < px);`

// awaited returns an expression's value once it is truthy.
func awaited[T any](p *browserTab, format string, args ...any) T {
	p.t.Helper()
	expression := fmt.Sprintf(format, args...)
	value, err := chromedp.Run(p.ctx, chromedp.PollFunction[T]("() => {"+pageHelpers+" return "+expression+"}",
		chromedp.WithPollingInterval(100*time.Millisecond), chromedp.WithPollingTimeout(90*time.Second)))
	if err != nil {
		page, _ := chromedp.Run(p.ctx, chromedp.Evaluate[string]("document.body.innerText"))
		p.t.Fatalf("waiting for %s: %v; the page says:\n%s", expression, err, page)
	}
	return value
}

func (p *browserTab) await(format string, args ...any) {
	p.t.Helper()
	awaited[bool](p, "Boolean("+format+")", args...)
}

func (p *browserTab) prefer(scheme string) {
	p.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		p.t.Fatal(err)
	}
	p.await("document.documentElement.dataset.theme === %q", scheme)
}

// picture saves a screenshot, if SCREENSHOTS names a folder for them.
func (p *browserTab) picture(name string) {
	p.t.Helper()
	dir := os.Getenv("SCREENSHOTS")
	if dir == "" {
		return
	}
	image, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, name+".png"), image, 0o644)
	}
	if err != nil {
		p.t.Fatal(err)
	}
}
