package main

import (
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/beamscout/beamscout/internal/network"
	"github.com/beamscout/beamscout/internal/scenario"
	"github.com/beamscout/beamscout/internal/score"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/rss"
	"github.com/beamscout/beamscout/solver"
	"github.com/beamscout/beamscout/uplink"
)

func (r netRig) walkers(sensors int, seed uint64) *scenario.World {
	sc, err := scenario.Load("walkers")
	r.check(err)
	sc.Sensors.Count = sensors
	w, err := sc.Draw(sc.Seed + seed)
	r.check(err)
	return w
}

// BenchmarkTenNodes compares ten node processes and a centre with the demo, over
// the same 30 s of the same world. Both have 2 s to settle first.
func BenchmarkTenNodes(b *testing.B) {
	cfg := newNetRig(b).walkers(10, 0).Config()
	area := fmt.Sprintf("--area=%g,%g,%g,%g", cfg.Area.X0M, cfg.Area.Y0M, cfg.Area.X1M, cfg.Area.Y1M)
	b.Run("demo-settings", func(b *testing.B) { compareWithDemo(b, area, fmt.Sprint("--exponent=", cfg.Exponent)) })
	b.Run("no-settings", func(b *testing.B) { compareWithDemo(b) })
}

func compareWithDemo(b *testing.B, args ...string) {
	const settle, slots = 40, 600
	for b.Loop() {
		r := newNetRig(b)
		w, url := r.walkers(10, 0), "nats://"+r.addrs(1)[0]
		r.fusion(append(args, "--uplink-listen", url)...)
		fixes := r.watch(url)
		var nodes []netJob
		for k := range 10 {
			nodes = append(nodes, r.node(k, settle+slots+40, url))
		}
		startS := 0.0
		for _, n := range nodes {
			n.finish()
			startS = max(startS, n.reported()[0].TimeS)
		}
		all := fixes()

		demo, err := network.New(b.Context(), w, network.Options{StartS: startS - w.StartUnixS})
		r.check(err)
		var centreM, demoM float64
		for slot := range settle + slots {
			s, err := demo.Step(b.Context())
			if r.check(err); slot < settle {
				continue
			}
			// The centre is judged by the fix that a user had at that moment, however old.
			newest := slices.IndexFunc(all, func(f centreFix) bool { return *f.TimeS > s.TimeS+w.StartUnixS }) - 1
			if newest < 0 {
				b.Fatalf("the centre's fixes do not span slot %d", slot)
			}
			var found []solver.Emitter
			for _, e := range all[newest].Emitters {
				found = append(found, solver.Emitter{XM: e.XM, YM: e.YM})
			}
			centreM += score.OSPA(s.Truth, found, score.CutoffM) / slots
			demoM += score.OSPA(s.Truth, s.Results[0].Emitters, score.CutoffM) / slots
		}
		r.check(demo.Close())
		b.ReportMetric(centreM, "centre-ospa-m")
		b.ReportMetric(demoM, "demo-ospa-m")
		b.ReportMetric(centreM/demoM, "ratio")
	}
}

// BenchmarkTwoHundredNodes holds 200 nodes at 20 readings a second for two
// minutes. Each has its own connection and disk queue; the centre is a process.
func BenchmarkTwoHundredNodes(b *testing.B) {
	b.Run("one-site", func(b *testing.B) { holdLoad(b, 1) })
	b.Run("twenty-sites", func(b *testing.B) { holdLoad(b, 20) })
	b.Run("store-only", func(b *testing.B) { holdLoad(b, 1, "--site", "elsewhere") })
}

func holdLoad(b *testing.B, sites int, args ...string) {
	const nodes, slots, slot = 200, 2400, 50 * time.Millisecond
	for b.Loop() {
		r := newNetRig(b)
		url := "nats://" + r.addrs(1)[0]
		centre := r.fusion(append(args, "--uplink-listen", url)...)
		fixes := r.watch(url)
		var running sync.WaitGroup
		start := time.Now().Add(3 * time.Second)
		for site := range sites {
			w := r.walkers(nodes/sites, uint64(site))
			for i, sensor := range w.Sensors() {
				sensor.Name = fmt.Sprintf("s%d-%s", site, sensor.Name)
				c, err := uplink.NewClient(uplink.ClientConfig{URL: url, Site: fmt.Sprint("s", site), StateDir: r.state(sensor.Name)},
					uplink.Description{Sensor: sensor, FreqsHz: []float64{float64(w.Freq)}, SlotS: slot.Seconds()})
				r.check(err)
				first := start.Add(slot * time.Duration(i*sites+site) / nodes)
				running.Go(func() {
					defer c.Close()
					for n := range slots {
						time.Sleep(time.Until(first.Add(time.Duration(n) * slot)))
						if err := c.Send(drawReading(c, w, i, sensor, n, time.Since(start).Seconds())); err != nil {
							b.Error(err)
						}
					}
					if err := c.Drain(b.Context()); err != nil {
						b.Error(err)
					}
				})
			}
		}
		for quarter := 1; quarter <= 4; quarter++ {
			time.Sleep(time.Until(start.Add(time.Duration(quarter) * slots / 4 * slot)))
			b.ReportMetric(centre.residentMB(), fmt.Sprintf("MB-at-%03ds", 30*quarter))
		}
		running.Wait()
		reportDelays(b, fixes(), float64(sites)*slots*slot.Seconds())
		r.check(centre.cmd.Process.Signal(syscall.SIGTERM))
		centre.finish()
		cpu := centre.cmd.ProcessState.UserTime() + centre.cmd.ProcessState.SystemTime()
		b.ReportMetric(float64(cpu.Microseconds())/(nodes*slots), "cpu-µs/reading")
		b.ReportMetric(r.folderBytes(r.state("centre"))/(nodes*slots), "disk-B/reading")
		stored := 0
		for site := range sites {
			stored += len(r.exported("--site", fmt.Sprint("s", site)))
		}
		if b.ReportMetric(float64(nodes*slots-stored), "lost"); stored != nodes*slots {
			b.Errorf("%d of %d readings are stored", stored, nodes*slots)
		}
	}
}

func drawReading(c *uplink.Client, w *scenario.World, i int, s solver.Sensor, slot int, timeS float64) rss.Reading {
	beam, steered := c.NextBeam(float64(w.Freq))
	if !steered {
		beam = s.Shifter.Quantize(phasedarray.Weights{}, s.Array.Steer(float64(w.Freq), float64(slot*7%15)*10-70))
	}
	return rss.Reading{
		Slot: int64(slot), TimeS: float64(time.Now().UnixMicro()) / 1e6, FreqHz: float64(w.Freq), Samples: w.Samples,
		Weights: beam, LevelDB: 10 * math.Log10(w.DrawPower(i, beam, timeS)), Unit: rss.DBFS,
	}
}

func reportDelays(b *testing.B, fixes []centreFix, siteSeconds float64) {
	var delaysMs []float64
	for _, f := range fixes {
		if f.DelayS > 0 {
			delaysMs = append(delaysMs, 1000*f.DelayS)
		}
	}
	if slices.Sort(delaysMs); len(delaysMs) > 0 {
		b.ReportMetric(stat.Quantile(0.5, stat.Empirical, delaysMs, nil), "delay-p50-ms")
		b.ReportMetric(stat.Quantile(0.99, stat.Empirical, delaysMs, nil), "delay-p99-ms")
		b.ReportMetric(float64(len(delaysMs))/siteSeconds, "fixes/s/site")
	}
}

func (j netJob) residentMB() float64 {
	_, text, _ := strings.Cut(j.read(fmt.Sprintf("/proc/%d/status", j.cmd.Process.Pid)), "VmRSS:")
	var kiB float64
	_, err := fmt.Sscan(text, &kiB)
	j.check(err)
	return kiB * 1024 / 1e6
}

func (r netRig) folderBytes(dir string) (total float64) {
	r.check(filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var info fs.FileInfo
			if info, err = entry.Info(); err == nil {
				total += float64(info.Size())
			}
		}
		return err
	}))
	return total
}
