// Package metrics holds a process's Prometheus metrics. Each exists from the
// start, at zero, so that rates and alerts work from the first scrape.
package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Metrics is safe for concurrent use. Its methods never block or allocate, and
// on a nil *Metrics they do nothing.
type Metrics struct {
	registry *prometheus.Registry

	readings, voided, deviceLost, hostLost  prometheus.Counter
	recoveries, queueDropped, bad, exported prometheus.Counter
	queueDepth, emitters, nodes             prometheus.Gauge
	solve                                   prometheus.Histogram
}

// New returns metrics with a registry of their own.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	auto := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return auto.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	gauge := func(name, help string) prometheus.Gauge {
		return auto.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	lost := auto.NewCounterVec(prometheus.CounterOpts{
		Name: "beamscout_lost_samples_total", Help: "Samples lost, in the radio (device) or after it (host).",
	}, []string{"where"})
	return &Metrics{
		registry:     registry,
		readings:     counter("beamscout_readings_total", "Usable readings made or received."),
		voided:       counter("beamscout_voided_slots_total", "Readings voided by a fault."),
		deviceLost:   lost.WithLabelValues("device"),
		hostLost:     lost.WithLabelValues("host"),
		recoveries:   counter("beamscout_radio_recoveries_total", "Restarts, reopenings and resets of the radio."),
		queueDropped: counter("beamscout_queue_dropped_total", "Readings dropped from a full queue."),
		bad:          counter("beamscout_bad_messages_total", "Messages that failed their checks and were dropped."),
		exported:     counter("beamscout_export_failures_total", "Live exports that could not be written or sent."),
		queueDepth:   gauge("beamscout_queue_depth", "Readings waiting to be delivered (node) or solved (centre)."),
		emitters:     gauge("beamscout_emitters", "Emitters in the newest result, on all frequencies."),
		nodes:        gauge("beamscout_nodes", "Nodes known."),
		solve: auto.NewHistogram(prometheus.HistogramOpts{
			Name: "beamscout_solve_seconds", Help: "Time that one solve took.",
			Buckets: prometheus.ExponentialBuckets(0.00025, 2, 15),
		}),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Reading counts one reading, usable or voided.
func (m *Metrics) Reading(voided bool) {
	switch {
	case m == nil:
	case voided:
		m.voided.Inc()
	default:
		m.readings.Inc()
	}
}

// Seen sets how many emitters and nodes there are.
func (m *Metrics) Seen(emitters, nodes int) {
	if m != nil {
		m.emitters.Set(float64(emitters))
		m.nodes.Set(float64(nodes))
	}
}

// Solved records how long one solve took.
func (m *Metrics) Solved(took time.Duration) {
	if m != nil {
		m.solve.Observe(took.Seconds())
	}
}

// AddLostSamples counts samples newly lost in the radio and on the host.
func (m *Metrics) AddLostSamples(device, host uint64) {
	if m != nil {
		m.deviceLost.Add(float64(device))
		m.hostLost.Add(float64(host))
	}
}

// AddRecoveries counts new restarts, reopenings and resets of the radio.
func (m *Metrics) AddRecoveries(n uint64) {
	if m != nil {
		m.recoveries.Add(float64(n))
	}
}

// SetQueueDepth sets how many readings wait.
func (m *Metrics) SetQueueDepth(readings int) {
	if m != nil {
		m.queueDepth.Set(float64(readings))
	}
}

// AddQueueDropped counts readings newly dropped from a full queue.
func (m *Metrics) AddQueueDropped(n uint64) {
	if m != nil {
		m.queueDropped.Add(float64(n))
	}
}

// AddBadMessages counts messages newly refused.
func (m *Metrics) AddBadMessages(n uint64) {
	if m != nil {
		m.bad.Add(float64(n))
	}
}

// ExportFailed counts one live export that failed.
func (m *Metrics) ExportFailed() {
	if m != nil {
		m.exported.Inc()
	}
}
