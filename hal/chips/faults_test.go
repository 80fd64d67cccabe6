package chips

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
)

// every returns a constructor for each chip, on the pin "P".
func every(p *probe) map[string]func() (Bank, error) {
	pins := p.pins("P")
	return map[string]func() (Bank, error){
		"pe44820":    func() (Bank, error) { return NewPE44820(p, pins) },
		"maps010164": func() (Bank, error) { return NewMAPS010164(p, pins, 1) },
		"74hc595":    func() (Bank, error) { return NewHC595(p, pins[0], 1, []int{0}, false) },
		"parallel":   func() (Bank, error) { return NewParallel(pins, 1, false) },
		"adar1000":   func() (Bank, error) { return NewADAR1000(p, pins, []int{0}, false) },
		"mcp4822":    func() (Bank, error) { return NewMCP4822(p, pins, false) },
		"pe4302":     func() (Bank, error) { return NewPE4302(p, pins) },
		"pe43711":    func() (Bank, error) { return NewPE43711(p, pins) },
	}
}

// GPIO code that worked on a Pi 4 could not set an output on a Pi 5 (periph/host 62).
func TestAPinThatCannotBeDrivenFailsAtStartUp(t *testing.T) {
	p, broken := newProbe(t), errors.New("invalid argument")
	p.bus.Pin("P").Fail(broken)
	for chip, open := range every(p) {
		if _, err := open(); !errors.Is(err, broken) || !strings.HasPrefix(err.Error(), chip+": driving P") {
			t.Errorf("%s: got %v", chip, err)
		}
	}
}

// GPIO writes began to fail in a running program (periph/devices 105).
func TestEveryPinWriteAndTransferIsChecked(t *testing.T) {
	p, broken := newProbe(t), errors.New("bad file descriptor")
	for chip, open := range every(p) {
		bank := must(open())
		p.bus.Pin("P").Fail(broken)
		if err := bank.Write([]uint16{1}); !errors.Is(err, broken) {
			t.Errorf("%s with a failing pin: got %v", chip, err)
		}
		p.bus.Pin("P").Fail(nil)
		p.err = broken
		if err := bank.Write([]uint16{1}); !errors.Is(err, broken) && chip != "parallel" {
			t.Errorf("%s with a failing port: got %v", chip, err)
		}
		p.err = nil
		if err := errors.Join(bank.Write([]uint16{1}), bank.Halt()); err != nil {
			t.Errorf("%s once mended: %v", chip, err)
		}
		if bank.Write(make([]uint16, 17)) == nil {
			t.Errorf("%s took more codes than it has channels", chip)
		}
	}
}

// sticky is a latch that cannot be lowered while it is stuck.
type sticky struct {
	gpio.PinOut
	stuck *bool
}

func (s sticky) Out(level gpio.Level) error {
	if *s.stuck && level == gpio.Low {
		return errors.New("stuck")
	}
	return s.PinOut.Out(level)
}

func TestTheBeamAfterAFailedLatchRewritesEveryElement(t *testing.T) {
	p, stuck := newProbe(t), false
	twin := p.bus.MAPS010164(port, []string{"a", "b", "c"}, 1, nil)
	pins := p.pins("a", "b", "c")
	pins[1] = sticky{pins[1], &stuck}
	array := must(NewArray(Wiring{Elements: 3, Shifters: must(NewMAPS010164(p, pins, 1)), Phases: BinaryScale(6, 6)}))
	stuck = true
	if _, err := array.SetBeam(phasedarray.Weights{PhasesDeg: []float64{45, 45, 45}}); err == nil {
		t.Fatal("no error")
	}
	stuck = false // the latch is still high, so without being lowered it would give no edge
	must(array.SetBeam(phasedarray.Weights{PhasesDeg: []float64{45, 90, 45}}))
	for channel, deg := range []float64{45, 90, 45} {
		checkValue(t, twin, channel, deg, 0)
	}
}

// On a Pi 5 with kernel 6.6, chip select rose between words (raspberrypi/linux 6354).
func TestSelectsOnPinsSurviveAChipSelectThatRisesBetweenWords(t *testing.T) {
	p := newProbe(t)
	p.bus.Port(port).SplitWords()
	volts := p.bus.MCP4822(port, []string{"dac"}, nil)
	phases, _ := p.bus.ADAR1000(port, []string{"adar"}, []int{0}, nil)
	dac := must(NewMCP4822(p, p.pins("dac"), true))
	p.write(t, must(NewADAR1000(p, p.pins("adar"), []int{0}, true)), 64)
	p.write(t, dac, 1000)
	checkValue(t, phases, 0, 180, 0)
	checkValue(t, volts, 0, 1, 1e-12)
}

func TestReadBackFindsAChipOnAFaultyChipSelect(t *testing.T) {
	for _, faulty := range []bool{false, true} {
		p := newProbe(t)
		if p.bus.ADAR1000(port, []string{port}, []int{0}, nil); faulty {
			p.bus.Port(port).SplitWords()
		}
		_, err := NewADAR1000(p, p.pins("unwired"), []int{0}, true)
		if found := err != nil && strings.Contains(err.Error(), "read back 0x00"); found != faulty {
			t.Errorf("faulty = %v: got %v", faulty, err)
		}
	}
}

func TestADAR1000IsSetUpAgainAfterLosingItsState(t *testing.T) {
	p := newProbe(t)
	_, losses := p.bus.ADAR1000(port, []string{"CS"}, []int{0}, nil)
	bank := must(NewADAR1000(p, p.pins("CS"), []int{0}, true))
	if err := bank.selected(0, []byte{0, 0, adarReset}, nil); err != nil {
		t.Fatal(err)
	}
	if bank.Write([]uint16{0}) == nil {
		t.Error("the reset went unseen")
	}
	p.write(t, bank, 0)
	checkValue(t, losses, 0, 0, 0)
}

// The attenuators' registers shift the shifters' traffic too.
func TestAttenuatorsHoldWhileOtherChipsAreWritten(t *testing.T) {
	p := newProbe(t)
	shifts, losses := p.bus.PE44820(port, []string{"LE"}, 3, nil), p.bus.PE4302(port, []string{"a", "b", "c"})
	array := must(NewArray(Wiring{
		Elements: 3, Order: []int{2, 0, 1}, Lag: true,
		Shifters: must(NewPE44820(p, p.pins("LE"))), Phases: PE44820Scale(4),
		Attenuators: must(NewPE4302(p, p.pins("a", "b", "c"))), Losses: LossScale(0.5, 31.5),
	}))
	got := must(array.SetBeam(phasedarray.Weights{PhasesDeg: []float64{-1, 100, 700}, GainsDB: []float64{3, -1.2, phasedarray.OffDB}}))
	if !slices.Equal(got.PhasesDeg, []float64{0, 90, 337.5}) || !slices.Equal(got.GainsDB, []float64{0, -4, -31.5}) {
		t.Errorf("applied %v", got)
	}
	for channel, want := range [][2]float64{{270, 4}, {22.5, 31.5}, {0, 0}} {
		checkValue(t, shifts, channel, want[0], 0)
		checkValue(t, losses, channel, want[1], 0)
	}
}

func TestArrayRefusesWhatIsNoBeam(t *testing.T) {
	var bus emulator.Bus
	bank := must(NewParallel([]gpio.PinOut{bus.Pin("a"), bus.Pin("b")}, 1, false))
	array := must(NewArray(Wiring{Elements: 2, Shifters: bank, Phases: BinaryScale(1, 1)}))
	for _, w := range []phasedarray.Weights{{}, {PhasesDeg: []float64{0, math.NaN()}}, {PhasesDeg: []float64{0, 0}, GainsDB: []float64{0}}} {
		if _, err := array.SetBeam(w); err == nil {
			t.Errorf("it took %v", w)
		}
	}
	if _, err := NewArray(Wiring{Elements: 2, Order: []int{1, 1}, Shifters: bank, Phases: BinaryScale(1, 1)}); err == nil {
		t.Error("it took two elements on one channel")
	}
}
