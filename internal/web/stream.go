package web

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"time"
)

const (
	// heartbeat is the longest silence on a stream.
	heartbeat = time.Second
	// resultGap and sceneGap are the shortest times between events.
	resultGap = 10 * time.Millisecond
	sceneGap  = 160 * time.Millisecond
)

// stream sends server-sent events. Nothing is queued: each turn asks next for
// the newest state, so a slow client only sees fewer, and a stalled one is dropped.
func (s *Server) stream(w http.ResponseWriter, r *http.Request, gap time.Duration, next func() ([][]byte, error)) error {
	defer s.streams.Add(-1)
	if s.streams.Add(1) > maxStreams {
		return refuse(http.StatusServiceUnavailable, "%d streams are open, which is the limit; close a page and try again", maxStreams)
	}
	control, opening := http.NewResponseController(w), "retry: 1000\n\n"
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	for ; r.Method != http.MethodHead; opening = "" {
		changed := s.view.Changed()
		events, err := next()
		if err != nil && opening != "" {
			return err
		}
		if err != nil || !sendEvents(w, control, opening, events) {
			break
		}
		earliest := time.After(gap)
		select {
		case <-changed:
			<-earliest
		case <-time.After(heartbeat):
		case <-r.Context().Done():
			return nil
		}
	}
	return nil
}

func sendEvents(w http.ResponseWriter, control *http.ResponseController, opening string, events [][]byte) (sent bool) {
	if control.SetWriteDeadline(time.Now().Add(clientTimeout)) != nil {
		return false
	}
	fmt.Fprint(w, opening)
	for _, data := range events {
		fmt.Fprintf(w, "data: %s\n\n", data)
	}
	if len(events) == 0 {
		fmt.Fprint(w, ":\n\n") // a comment, which keeps the connection open
	}
	return control.Flush() == nil
}

// streamResults sends each frequency's result when it changes.
func (s *Server) streamResults(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r)
	onlyHz := q.number("freq_hz", math.NaN())
	if q.err != nil {
		return q.err
	}
	var sent map[float64]string
	return s.stream(w, r, resultGap, func() (events [][]byte, err error) {
		snap := s.view.Snapshot()
		frequencies := snap.Frequencies()
		if hz, _ := nearest(frequencies, onlyHz); !math.IsNaN(onlyHz) || len(frequencies) == 0 {
			frequencies = []float64{hz}
		}
		before := sent
		sent = make(map[float64]string, len(frequencies))
		for _, hz := range frequencies {
			data, err := json.Marshal(snap.Frame(hz))
			if err != nil {
				return nil, err
			}
			if sent[hz] = string(data); sent[hz] != before[hz] {
				events = append(events, data)
			}
		}
		return events, nil
	})
}

// streamScenes feeds the page.
func (s *Server) streamScenes(w http.ResponseWriter, r *http.Request) error {
	q := newQuery(r)
	choice := sceneChoice{freqHz: q.number("freq_hz", -1), sensor: q.Get("sensor"), layer: q.Get("layer")}
	if q.err != nil {
		return q.err
	}
	return s.stream(w, r, sceneGap, func() ([][]byte, error) {
		data, err := s.scene(r.Context(), choice)
		return [][]byte{data}, err
	})
}
