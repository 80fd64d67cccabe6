package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/dsp"
	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/hal/hackrf"
	"github.com/beamscout/beamscout/internal/rig"
	"github.com/beamscout/beamscout/internal/units"
)

const (
	listenS     = 0.25 // long enough to meet a few Wi-Fi beacons
	listenLimit = 10 * time.Second
	// Clipping in this share of the values starts to bias a level.
	clippedShare = 1e-3
	// Rounding to 8 bits alone makes -50 dBFS.
	quietDB = -45
)

const library, chips, radio, clipping, calibration check = "library", "chips", "radio", "clipping", "calibration"

// examineHardware opens the board and listens.
func (n Node) examineHardware(ctx context.Context, now time.Time) []Finding {
	p := n.Profile
	wiring := chips.skip("the board has no chips to drive")
	board, err := n.Open(ctx, p)
	if err != nil && hasChips(p) {
		if wiring = chips.skip("the radio comes first"); !radioProblem(err) {
			wiring = chips.failed(err, "check the chips' power, and their wiring against the profile")
			p.Array, p.Shifter, p.Attenuator = boards.Array{}, boards.Default().Shifter, boards.Attenuator{}
			board, err = n.Open(ctx, p) // the radio can be tried without them
		}
	}
	lib, stream, level := library.skip(notHackRF), radio.skip("it needs the library"), clipping.skip("it needs samples")
	setup := rig.SetupOf(&boards.Board{Profile: n.Profile})
	switch {
	case err != nil && p.Radio.Driver == boards.DriverHackRF:
		lib = library.failed(err, "sudo apt install libhackrf0")
	case err != nil:
		stream = radio.failed(err, "correct the board's [radio] section")
	default:
		defer board.Close()
		if board.Beamformer != nil {
			wiring = steer(board)
		}
		if r, ok := board.Receiver.(*hackrf.Receiver); ok {
			lib = release(r.Identity())
		}
		var sums dsp.Sums
		if stream = listen(ctx, board, &sums); stream.Status != Failed {
			level = judgeLevel(&sums, board)
		}
		setup.Serial = rig.SetupOf(board).Serial
	}
	return append([]Finding{wiring, lib, stream, level}, n.fit(setup, now)...)
}

func radioProblem(err error) bool {
	p, ok := errors.AsType[*hal.Problem](err)
	return ok && strings.HasPrefix(p.Code, "radio-")
}

func steer(b *boards.Board) Finding {
	if _, err := b.Beamformer.SetBeam(b.Profile.ULA().Steer(b.Tuning.CentreHz, 0)); err != nil {
		return chips.failed(err, "check the chips' power, and that no other program holds their pins")
	}
	return chips.ok("a beam was written; only `beamscout calibrate array` shows that each element obeys")
}

func release(id hackrf.Identity) Finding {
	if id.OldLibrary {
		return library.warn("libhackrf "+id.Library+" cannot count samples, so slots are slow and lost samples go unseen", "update to 2022.09 or later, as Debian 12 has")
	}
	return library.ok("libhackrf " + id.Library)
}

// listen takes in a stretch of the stream, at the configured gain.
func listen(ctx context.Context, b *boards.Board, sums *dsp.Sums) Finding {
	ctx, cancel := context.WithTimeout(ctx, listenLimit)
	defer cancel()
	gaps := 0
	fence, err := b.Receiver.Fence(ctx)
	for err == nil && float64(sums.Samples()) < listenS*b.Tuning.RateHz {
		var block hal.Block
		if block, err = b.Receiver.Read(ctx); err == nil && block.Start >= fence {
			if sums.Samples() > 0 && (block.Gap || block.Late) {
				gaps++
			}
			sums.Add(block.IQ, block.Unsigned)
		}
	}
	const cure = "use a short cable, a port that no disk or camera shares, and a lower rate_hz"
	name := b.Profile.Radio.Driver
	if r, ok := b.Receiver.(*hackrf.Receiver); ok {
		name = fmt.Sprintf("HackRF %s, firmware %s,", strings.TrimLeft(r.Identity().Serial, "0"), cmp.Or(r.Identity().Firmware, "unknown"))
	}
	switch {
	case errors.Is(err, io.EOF) && sums.Samples() == 0:
		return radio.fail("the recording holds no samples", "name another in the board's [radio] section")
	case err != nil && !errors.Is(err, io.EOF):
		return radio.failed(err, cure)
	case gaps > 0:
		return radio.warn(fmt.Sprintf("samples were lost or late %d times in %g s", gaps, listenS), cure)
	}
	return radio.ok(fmt.Sprintf("%s streams %g MS/s at %v", name, b.Tuning.RateHz/1e6, units.Hz(b.Tuning.CentreHz)))
}

func judgeLevel(sums *dsp.Sums, b *boards.Board) Finding {
	levelDB, share := max(dsp.DB(sums.PowerLessDC()), -200), float64(sums.Clipped())/float64(2*sums.Samples())
	heard := fmt.Sprintf("%.1f dBFS at a gain of %g dB", levelDB, b.Tuning.GainDB)
	clipped := fmt.Sprintf("%.3g%% of the values clip: %s", 100*share, heard)
	const danger = "; above -5 dBm a signal can destroy a HackRF"
	switch {
	case share > clippedShare && (b.Profile.Radio.FixedGain || b.Tuning.GainDB <= 0):
		return clipping.fail(clipped+", and the gain cannot range down", "lower gain_db, turn amp off, or fit an attenuator"+danger)
	case share > clippedShare:
		return clipping.warn(clipped+", so readings rest on the radio's nominal gain steps", "lower gain_db, or turn amp off"+danger)
	case levelDB < quietDB:
		return clipping.warn("the converter sees next to nothing: "+heard, "check the antenna and the array's power, and raise gain_db")
	}
	return clipping.ok("none: " + heard)
}

// fit says whether the calibration fits the board as it is now.
func (n Node) fit(setup rig.Setup, now time.Time) []Finding {
	if n.Calibration == "" {
		var none *rig.Calibration
		return problems(calibration, none.Misfits(setup, now), "none is needed; without one, levels are in dBFS")
	}
	cal, err := rig.LoadCalibration(n.Calibration)
	if err != nil {
		return []Finding{calibration.fail(err.Error(), "correct the path, or make the file with `beamscout calibrate array`")}
	}
	if have, want := len(cal.Elements), n.Profile.ULA().Elements; have != want && have > 1 {
		return []Finding{calibration.fail(fmt.Sprintf("%s is for %d elements, and the board has %d", n.Calibration, have, max(want, 1)), "run `beamscout calibrate array` again")}
	}
	return problems(calibration, cal.Misfits(setup, now), n.Calibration+" fits")
}
