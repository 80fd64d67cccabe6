package player

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/beamscout/beamscout/internal/playback"
	"github.com/beamscout/beamscout/internal/table"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/internal/view/viewtest"
	"github.com/beamscout/beamscout/rss"
)

// source is a log of 40 slots, a tenth of a second apart.
func source(t *testing.T) Source {
	var text bytes.Buffer
	rows := table.NewCSVWriter(&text)
	for slot := range int64(40) {
		for _, s := range viewtest.Sensors() {
			if err := rows.Write(viewtest.Reading(s, slot)); err != nil {
				t.Fatal(err)
			}
		}
	}
	return Source{Log: &playback.Log{Name: "log.csv", Input: &text, Sensors: viewtest.Sensors()}}
}

func load(t *testing.T, src Source) (*Player, *view.View, error) {
	v := view.New(view.Options{Command: "replay"})
	p := New(v, true, 1)
	err := p.Load(t.Context(), src, func(warning string) { t.Error(warning) })
	synctest.Wait()
	return p, v, err
}

func TestPlayPauseAndSeek(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, v, err := load(t, source(t))
		if err != nil {
			t.Fatal(err)
		}
		go p.Run(t.Context())
		after := func(c Command, wait time.Duration, slot int64, playing bool) {
			t.Helper()
			if err := p.Control(c); err != nil {
				t.Fatal(err)
			}
			time.Sleep(wait)
			synctest.Wait()
			if got := p.Status(); v.Snapshot().Slot != slot || got.Playing != playing {
				t.Fatalf("slot %d and %+v, want slot %d", v.Snapshot().Slot, got, slot)
			}
		}
		after(Command{}, 3*time.Second, 30, true)
		played, playedSight := v.Snapshot(), v.Sight("n2", viewtest.FreqHz)
		after(Command{Playing: new(false)}, time.Minute, 30, false)
		after(Command{Position: new(5)}, time.Second, 5, false)
		after(Command{Position: new(30)}, 0, 30, false)
		sought, fixes := v.Snapshot(), played.Frame(viewtest.FreqHz).Emitters
		if len(fixes) != 1 || !reflect.DeepEqual(sought.Frame(viewtest.FreqHz), played.Frame(viewtest.FreqHz)) ||
			!reflect.DeepEqual(sought.Trail(viewtest.FreqHz, fixes[0].ID), played.Trail(viewtest.FreqHz, fixes[0].ID)) ||
			!reflect.DeepEqual(v.Sight("n2", viewtest.FreqHz), playedSight) {
			t.Errorf("a jump shows %+v, but playing showed %+v", sought.Update, played.Update)
		}
		after(Command{Playing: new(true)}, time.Minute, 39, false)
		after(Command{Playing: new(true), Speed: new(4.0)}, 500*time.Millisecond, 20, true)
		for _, c := range []Command{{Position: new(40)}, {Position: new(-1)}, {Speed: new(0.0)}} {
			if p.Control(c) == nil {
				t.Errorf("%+v was accepted", c)
			}
		}
	})
}

func TestFrom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		late, beyond := source(t), source(t)
		late.From, beyond.From = 3*time.Second, time.Minute
		if p, v, err := load(t, late); err != nil || v.Snapshot().Slot != 30 || p.Status().Frames != 10 {
			t.Errorf("slot %d, %+v, %v", v.Snapshot().Slot, p.Status(), err)
		}
		if _, _, err := load(t, beyond); err == nil || !strings.Contains(err.Error(), "no readings from 1m0s") {
			t.Errorf("beyond the end: %v", err)
		}
	})
}

func TestAFullPlayerKeepsWhatItHasAndSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v, warnings := view.New(view.Options{}), make(chan string, 1)
		p := New(v, false, 1)
		p.readings = maxReadings - 30
		if err := p.Load(t.Context(), source(t), func(w string) { warnings <- w }); err != nil {
			t.Fatal(err)
		}
		if w := <-warnings; !strings.Contains(w, "--from") || p.Status().Frames != 10 || len(v.Snapshot().Problems) != 1 {
			t.Errorf("%q, %+v", w, p.Status())
		}
	})
}

func TestCasesStandAlone(t *testing.T) {
	v := view.New(view.Options{})
	p := New(v, true, 1)
	for i := range 3 {
		u := viewtest.Update(0)
		u.Case = new(fmt.Sprint(i))
		if err := p.add(frame{Update: u, readings: []rss.Reading{viewtest.Reading(u.Sensors[0], 0)}}); err != nil {
			t.Fatal(err)
		}
	}
	p.advance(longestGapS)
	if s := v.Snapshot(); *s.Case != "1" || s.Nodes[0].Readings != 1 {
		t.Errorf("case %s has %d readings", *s.Case, s.Nodes[0].Readings)
	}
}
