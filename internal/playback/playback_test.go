package playback

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/solver"
)

func threeSensors() []solver.Sensor {
	return []solver.Sensor{{Name: "a"}, {Name: "b", XM: 50}, {Name: "c", YM: 50}}
}

func asFile(tb testing.TB, text string) io.Reader {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "log")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	f, err := os.Open(path)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { f.Close() })
	return f
}

// describe plays a log, and gives each group as "slot@time:sensors" or "case:sensors".
func describe(ctx context.Context, in io.Reader, periodS float64, each func(string)) (warnings string, err error) {
	l := &Log{Name: "log", Input: in, Sensors: threeSensors(), PeriodS: periodS, Options: table.Options{Warn: func(m string) { warnings += m }}}
	for g, err := range l.groups(ctx) {
		if err != nil {
			return "", err
		}
		text := fmt.Sprintf("%d@%g:", g.Slot, g.TimeS)
		if g.Case != nil {
			text = *g.Case + ":"
		}
		for _, row := range g.Rows {
			text += row.Sensor
		}
		each(text)
	}
	return warnings, nil
}

func TestAnyOrderOfRowsGivesTheSameGroups(t *testing.T) {
	for name, c := range map[string]struct {
		header, rows, want string
		periodS            float64
	}{
		"cases":           {"case", "2,a 2,b 10,a n2,b n10,a n10,c", "2:ab 10:a n2:b n10:ac", 0},
		"slots":           {"slot", "-1,a -1,b 3,a 4,c", "-1@-1:ab 3@3:a 4@4:c", 0},
		"slots, a period": {"slot", "1,a 1,b 3,a", "1@0.5:ab 3@1.5:a", 0.5},
		"slots and times": {"slot,time", "5,1.0,a 5,1.3,b 6,1.2,a 6,1.5,b", "5@1.3:ab 6@1.5:ab", 0},
		"shared times":    {"time", "1,a 1,b 2,a 2,b 2,c 3,c", "0@1:ab 1@2:abc 2@3:c", 0},
		"own times":       {"time", "1.0,a 1.3,b 1.6,c 2.0,a 2.6,c 3.0,a", "0@1.6:abc 1@2.6:ac 2@3:a", 0},
		"times, a period": {"time", "1.0,a 1.1,a 1.2,b 1.6,a", "0@1.1:aa 1@1.2:b 3@1.6:a", 0.2},
		"own slot counts": {"slot,time", "0,10,a 900,10.5,b 1,11,a 901,11.5,b 2,12,a 902,12.5,b", "0@10.5:ab 1@11.5:ab 2@12.5:ab", 0},
		"a restart":       {"slot,time", "0,1,a 1,2,a 2,3,a 0,9,a", "0@1:a 1@2:a 2@3:a 3@9:a", 0},
		"no keys":         {"note", "x,a y,b z,a", "0@0:aab", 0},
	} {
		rows, rng := strings.Fields(c.rows), rand.New(rand.NewPCG(1, 1))
		for range 10 {
			text := c.header + ",sensor,rss_db\n" + strings.Join(rows, ",-50\n") + ",-50\n"
			for _, in := range []io.Reader{asFile(t, text), strings.NewReader(text)} {
				var got []string
				if _, err := describe(t.Context(), in, c.periodS, func(g string) { got = append(got, g) }); err != nil || strings.Join(got, " ") != c.want {
					t.Fatalf("%s: %q from %T gave %q, %v", name, rows, in, got, err)
				}
			}
			rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		}
	}
}

func TestALivePipeIsAnsweredAsItComes(t *testing.T) {
	for name, c := range map[string]struct{ header, rows, want, problem string }{
		"in order":     {"slot", "0,a 1,a 2,a 3,a", "0@0:a 1@1:a 2@2:a", ""},
		"a late row":   {"slot", "0,a 1,a 2,a 0,b 3,a", "0@0:a 1@1:a 2@2:ba", "log:5: this reading came after its slot's result"},
		"a restart":    {"slot,time", "7,1,a 8,2,a 9,3,a 0,9,a 1,10,a 2,11,a", "7@1:a 8@2:a 9@3:a 10@9:a", "log:5: slots and times disagree"},
		"named cases":  {"case", "z,a z,b k,a b,a", "z:ab k:a", ""},
		"a case again": {"case", "z,a k,a z,b", "z:a", `log:4: case "z" comes again`},
	} {
		synctest.Test(t, func(t *testing.T) {
			in, out := io.Pipe()
			defer in.Close()
			var got, whileOpen []string
			closed := make(chan struct{})
			go func() {
				fmt.Fprintln(out, c.header+",sensor,rss_db")
				for row := range strings.FieldsSeq(c.rows) {
					fmt.Fprintln(out, row+",-50")
					time.Sleep(time.Second)
				}
				close(closed)
				out.Close()
			}()
			warnings, err := describe(t.Context(), in, 0, func(g string) {
				select {
				case <-closed:
				default:
					whileOpen = append(whileOpen, g)
				}
				got = append(got, g)
			})
			<-closed
			if strings.Join(whileOpen, " ") != c.want || !strings.Contains(fmt.Sprint(warnings, err), c.problem) || c.problem == "" && warnings != "" {
				t.Errorf("%s: got %q of %q, %q, %v", name, whileOpen, got, warnings, err)
			}
		})
	}
}

func TestOnlyDisorderIsHeld(t *testing.T) {
	var seen survey
	rows := make([]table.Row, 3*maxSpans)
	for i := range rows {
		rows[i].Slot = int64(i ^ 3) // runs of four, backwards
		rows[i].TimeS = float64(rows[i].Slot)
		seen.add(rows[i], table.Keys{Slot: true, Time: true})
	}
	next := int64(0)
	g := grouper{log: &Log{}, emit: func(g Group) bool { next++; return g.Slot == next-1 }}
	g.start(&seen, false)
	for _, row := range rows {
		if err := g.add(row); err != nil || g.held.Len() > 4 || len(seen.spans) > maxSpans {
			t.Fatalf("at slot %d: %d rows and %d spans are held, %v", row.Slot, g.held.Len(), len(seen.spans), err)
		}
	}
	if err := g.flush(); err != nil || next != int64(len(rows)) {
		t.Errorf("%d groups, %v", next, err)
	}
}

func TestResultsKeepTheirOrderAndStopOnAnError(t *testing.T) {
	text := "case,sensor,rss_db\n"
	for i := range 50 {
		text += fmt.Sprintf("%d,a,\n%[1]d,b,-50\n", i)
	}
	var got []string
	l := &Log{Input: strings.NewReader(text + "5x,a,\n"), Sensors: threeSensors()}
	err := inOrder(t.Context(), l, func(name string) error {
		if got = append(got, name); name == "5x" { // its one level is missing, and it has a result all the same
			return io.ErrClosedPipe
		}
		return nil
	}, func(g Group) func() (string, error) {
		return func() (string, error) { runtime.Gosched(); return *g.Case, nil }
	})
	if !errors.Is(err, io.ErrClosedPipe) || len(got) != 51 || !slices.IsSortedFunc(got, compareNames) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAnOversizedSlotIsRefused(t *testing.T) {
	text := "sensor,rss_db\n" + strings.Repeat("a,-5\n", MaxGroupRows+1)
	if _, err := describe(t.Context(), strings.NewReader(text), 0, nil); err == nil || !strings.Contains(err.Error(), "limit of 200000 readings") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkMemory reports the most live heap while a log in time order is tracked.
// A tiny grid keeps the solver quick.
func BenchmarkMemory(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			var text strings.Builder
			text.WriteString("slot,time,sensor,rss_db\n")
			for i := range rows {
				fmt.Fprintf(&text, "%d,%.2f,%c,-50\n", i/3, float64(i/3)*0.05, 'a'+i%3)
			}
			in := asFile(b, text.String())
			text.Reset()
			var stats runtime.MemStats
			most := uint64(0)
			for b.Loop() {
				err := (&Log{Input: in, Sensors: threeSensors()}).Locate(b.Context(), solver.Config{Method: solver.Grid, GridX: 2, GridY: 2}, func(l Located) error {
					if l.Slot%5000 == 0 {
						runtime.GC()
						runtime.ReadMemStats(&stats)
						most = max(most, stats.HeapAlloc)
					}
					return nil
				})
				if err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(most)/1e6, "live-MB")
		})
	}
}
