package rtltcp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/internal/stream"
)

const (
	stallAfter = 2 * time.Second
	// The server sends this many samples at once, so that much lag is usual.
	serverSamples = 131072
	lateAfter     = 200 * time.Millisecond
	// Only a new connection clears a backlog that does not drain.
	reconnectAfter = 5 * time.Second
	// The server streams with its old settings until it has obeyed ours.
	warmUp = 3 * commandTakes
)

// run keeps a connection open until ctx ends. It calls tried once the first
// has either delivered samples or failed.
func (r *Receiver) run(ctx context.Context, tried func()) {
	defer close(r.done)
	failures, everUp := 0, false
	for ctx.Err() == nil {
		err := r.connection(ctx, func() {
			if everUp {
				r.reopens.Add(1)
				r.cfg.Log.Info("rtl_tcp is connected again")
			}
			failures, everUp = 0, true
			tried()
		})
		r.mu.Lock()
		r.conn, r.down = nil, err
		r.mu.Unlock()
		r.queue.Fail(err)
		tried()
		failures++
		select {
		case <-time.After(stream.Backoff(failures)):
		case <-ctx.Done():
		}
	}
}

// connection drains one connection until it fails, and calls up at its first samples.
func (r *Receiver) connection(ctx context.Context, up func()) error {
	conn, err := r.dial(ctx, "tcp", r.cfg.Address)
	if err != nil {
		return &hal.Problem{
			Code: "radio-absent", Cause: "no rtl_tcp server answers at " + r.cfg.Address,
			Cure: "start one on the node (`rtl_tcp -a 127.0.0.1`), or correct the address", Err: err,
		}
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	chip, err := r.setUp(conn)
	if err != nil {
		return err
	}

	iq := make([]byte, blockBytes)
	for until := time.Now().Add(warmUp); time.Now().Before(until); {
		if err := receive(conn, iq); err != nil {
			return r.stalled(err)
		}
	}
	end := r.queue.Begin()
	clock := sampleClock{rateHz: r.cfg.Tuning.RateHz}
	prompt := time.Now()
	for first := true; ; first = false {
		if err := receive(conn, iq); err != nil {
			return r.stalled(err)
		}
		end += blockBytes / 2
		now := time.Now()
		lag := clock.arrived(end, now)
		late := lag > clock.duration(serverSamples)+lateAfter
		r.mu.Lock()
		r.conn, r.down, r.tuner, r.clock = conn, nil, chip, clock
		r.mu.Unlock()
		r.queue.Put(hal.Block{IQ: iq, Unsigned: true, Late: late})
		switch {
		case first:
			up()
		case !late:
			prompt = now
		case now.Sub(prompt) > reconnectAfter:
			return r.stalled(fmt.Errorf("its data lags by %v", lag.Round(time.Millisecond)))
		}
	}
}

// setUp reads the greeting and sends every setting.
func (r *Receiver) setUp(conn net.Conn) (tuner, error) {
	_ = conn.SetReadDeadline(time.Now().Add(stallAfter)) // a closed connection fails at the read
	chip, err := readGreeting(conn)
	if err != nil {
		return 0, &hal.Problem{
			Code: "radio-busy", Cause: "the server at " + r.cfg.Address + " is busy, or is not rtl_tcp",
			Cure: "stop its other client, as it serves only one, or correct the address", Err: hideEOF(err),
		}
	}
	if peer, ok := conn.RemoteAddr().(*net.TCPAddr); ok && !peer.IP.IsLoopback() {
		r.cfg.Log.Warn("rtl_tcp is on another machine, and network delay can mix one beam's samples into the next; run it on the node")
	}
	r.mu.Lock()
	gain := chip.nearestGain(r.gainDB, r.cfg.Tuning.GainDB)
	r.mu.Unlock()
	var biasTee int64
	if r.cfg.BiasTee {
		biasTee = 1
	}
	commands := appendCommand(nil, setRate, int64(math.Round(r.cfg.Tuning.RateHz)))
	commands = appendCommand(commands, setPPM, int64(r.cfg.PPM))
	commands = appendCommand(commands, setFrequency, int64(math.Round(r.cfg.Tuning.CentreHz)))
	commands = appendCommand(commands, setAGC, 0)
	commands = appendCommand(commands, setManualGain, 1)
	commands = appendCommand(commands, setGain, gain)
	commands = appendCommand(commands, setBiasTee, biasTee)
	if err := send(conn, commands); err != nil {
		return 0, r.stalled(err)
	}
	return chip, nil
}

func receive(conn net.Conn, iq []byte) error {
	if err := conn.SetReadDeadline(time.Now().Add(stallAfter)); err != nil {
		return err
	}
	_, err := io.ReadFull(conn, iq)
	return err
}

func send(conn net.Conn, commands []byte) error {
	if err := conn.SetWriteDeadline(time.Now().Add(stallAfter)); err != nil {
		return err
	}
	_, err := conn.Write(commands)
	return err
}

func (r *Receiver) stalled(err error) error {
	return &hal.Problem{
		Code: "radio-stalled", Cause: "rtl_tcp at " + r.cfg.Address + " has stopped sending samples in time",
		Cure: "it is being reconnected; if this recurs, run the server on the node and lower the sample rate", Err: hideEOF(err),
	}
}

// hideEOF keeps a server that hung up from passing for the end of a recording.
func hideEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it hung up")
	}
	return err
}
