package chips

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/beamscout/beamscout/hal/emulator"
)

const port = "SPI0.0"

// probe is an emulated bus that notes bytes and pin levels on one timeline.
type probe struct {
	spi.Conn
	bus    emulator.Bus
	events []string
	err    error // fails every transfer
}

func newProbe(t *testing.T) *probe {
	t.Helper()
	p := new(probe)
	p.Conn = must(Connect(p.bus.Port(port), 1e6))
	return p
}

func (p *probe) Tx(w, r []byte) error {
	p.events = append(p.events, fmt.Sprintf("% X", w))
	if p.err != nil {
		return p.err
	}
	return p.Conn.Tx(w, r)
}

type probedPin struct {
	gpio.PinOut
	probe *probe
}

func (p probedPin) Out(level gpio.Level) error {
	p.probe.events = append(p.probe.events, p.Name()+map[gpio.Level]string{gpio.Low: "↓", gpio.High: "↑"}[level])
	return p.PinOut.Out(level)
}

func (p *probe) pins(names ...string) (pins []gpio.PinOut) {
	for _, name := range names {
		pins = append(pins, probedPin{p.bus.Pin(name), p})
	}
	return pins
}

// write returns what a Write puts on the wires.
func (p *probe) write(t *testing.T, b Bank, codes ...uint16) string {
	t.Helper()
	p.events = nil
	if err := b.Write(codes); err != nil {
		t.Fatal(err)
	}
	return strings.Join(p.events, ", ")
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func code(s Scale, value float64) uint16 { return s.nearest(value, math.Inf(1)).Code }

func check(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: sent %s, want %s", what, got, want)
	}
}

func checkValue(t *testing.T, row *emulator.Row, channel int, want, tolerance float64) {
	t.Helper()
	if got := row.Value(channel); !(math.Abs(got-want) <= tolerance) {
		t.Errorf("channel %d of the twin is at %g, want %g", channel, got, want)
	}
}

func TestPE44820Vectors(t *testing.T) {
	p := newProbe(t)
	twin, bank := p.bus.PE44820(port, []string{"LE"}, 16, nil), must(NewPE44820(p, p.pins("LE")))
	for _, v := range []struct {
		state, address int
		bytes          string
	}{
		{0, 0, "00 00"}, {1, 0, "10 00"}, {32, 5, "00 8A"}, {64, 0, "00 50"}, {128, 1, "00 28"}, {146, 3, "09 2C"}, {255, 15, "1F FF"},
	} {
		codes := make([]uint16, v.address+1)
		codes[v.address] = PE44820Scale(8)[v.state].Code
		p.write(t, bank, codes...)
		check(t, fmt.Sprint(v), strings.Join(p.events[3*v.address:], ", "), v.bytes+", LE↑, LE↓")
		checkValue(t, twin, v.address, 1.40625*float64(v.state), 0)
	}
	check(t, "OPT alone", p.write(t, bank, 0x100), "00 10, LE↑, LE↓")
}

func TestPE44820TakesASecondLatchAfterSixteen(t *testing.T) {
	p := newProbe(t)
	twin, codes := p.bus.PE44820(port, []string{"A", "B"}, 18, nil), make([]uint16, 18)
	codes[17] = 32
	p.write(t, must(NewPE44820(p, p.pins("A", "B"))), codes...)
	checkValue(t, twin, 17, 45, 0)
	checkValue(t, twin, 1, 0, 0)
}

func TestMAPS010164Vectors(t *testing.T) {
	p := newProbe(t)
	twin, bank := p.bus.MAPS010164(port, []string{"LE"}, 1, nil), must(NewMAPS010164(p, p.pins("LE"), 1))
	for deg, want := range map[float64]string{5.625: "01", 90: "10", 185.625: "21", 354.375: "3F"} {
		check(t, fmt.Sprint(deg), p.write(t, bank, code(BinaryScale(6, 6), deg)), want+", LE↑, LE↓")
		checkValue(t, twin, 0, deg, 0)
	}
	twin, bank = p.bus.MAPS010164(port, []string{"chain"}, 4, nil), must(NewMAPS010164(p, p.pins("chain"), 4))
	check(t, "daisy chain", p.write(t, bank, 1, 16, 32, 63), "FE 04 01, chain↑, chain↓")
	for channel, deg := range []float64{5.625, 90, 180, 354.375} {
		checkValue(t, twin, channel, deg, 0)
	}
	check(t, "padding in front", p.write(t, must(NewMAPS010164(p, p.pins("three"), 3)), 0, 0, 63), "03 F0 00, three↑, three↓")
}

func TestHC595Vectors(t *testing.T) {
	p, plain, scale := newProbe(t), []int{0, 1, 2, 3, 4, 5}, BinaryScale(6, 6)
	check(t, "270°", p.write(t, must(NewHC595(p, p.pins("one")[0], 1, plain, false)), code(scale, 270)), "30, one↑, one↓")

	twin := p.bus.HC595(port, "two", 2, plain, false, nil)
	check(t, "45° and 180°", p.write(t, must(NewHC595(p, p.pins("two")[0], 2, plain, false)), code(scale, 45), code(scale, 180)), "20 08, two↑, two↓")
	checkValue(t, twin, 0, 45, 0)
	checkValue(t, twin, 1, 180, 0)

	crossed := []int{7, 6, 5, 4, 3, 2}
	twin = p.bus.HC595(port, "odd", 1, crossed, true, nil)
	check(t, "crossed and inverted", p.write(t, must(NewHC595(p, p.pins("odd")[0], 1, crossed, true)), code(scale, 270)), "F0, odd↑, odd↓")
	checkValue(t, twin, 0, 270, 0)
}

func TestParallelPins(t *testing.T) {
	for inverted, want := range map[bool]string{false: "a↑, b↓, c↓, d↑", true: "a↓, b↑, c↑, d↓"} {
		p := newProbe(t)
		twin := p.bus.Parallel([][]string{{"a", "b"}, {"c", "d"}}, inverted, nil)
		check(t, "90° and 180°", p.write(t, must(NewParallel(p.pins("a", "b", "c", "d"), 2, inverted)), 1, 2), want)
		checkValue(t, twin, 0, 90, 0)
		checkValue(t, twin, 1, 180, 0)
	}
}

func TestMCP4822Vectors(t *testing.T) {
	p := newProbe(t)
	twin := p.bus.MCP4822(port, []string{"CS"}, nil)
	check(t, "A, gain 2", p.write(t, must(NewMCP4822(p, p.pins("CS"), true)), 2048), "CS↓, 18 00, CS↑")
	checkValue(t, twin, 0, 2.048, 1e-12)
	bank := must(NewMCP4822(p, p.pins("CS"), false))
	check(t, "B, gain 1", p.write(t, bank, 0, 4095), "CS↓, 30 00, CS↑, CS↓, BF FF, CS↑")
	checkValue(t, twin, 1, 2.0475, 1e-12)
	if err := bank.Halt(); err != nil {
		t.Fatal(err)
	}
	checkValue(t, twin, 1, 0, 0)
}

func TestAttenuatorVectors(t *testing.T) {
	p := newProbe(t)
	for _, chip := range []struct {
		twin    *emulator.Row
		bank    Bank
		latch   string
		scale   Scale
		vectors map[float64]string
	}{
		{
			p.bus.PE4302(port, []string{"a"}), must(NewPE4302(p, p.pins("a"))), "a", LossScale(0.5, 31.5),
			map[float64]string{0.5: "01", 12.5: "19", 31.5: "3F"},
		},
		{
			p.bus.PE43711(port, []string{"b"}), must(NewPE43711(p, p.pins("b"))), "b", LossScale(0.25, 31.75),
			map[float64]string{0.25: "80", 1: "20", 12.5: "4C", 31.75: "FE"},
		},
	} {
		for db, want := range chip.vectors {
			check(t, fmt.Sprint(db), p.write(t, chip.bank, code(chip.scale, db)), fmt.Sprintf("%s, %s↑, %[2]s↓", want, chip.latch))
			checkValue(t, chip.twin, 0, db, 0)
		}
		p.write(t, chip.bank, 0)
		if err := chip.bank.Halt(); err != nil {
			t.Fatal(err)
		}
		checkValue(t, chip.twin, 0, chip.scale[len(chip.scale)-1].Value, 0)
	}
}

// frames keeps the bytes of a probe's events.
func (p *probe) frames() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(p.events), func(e string) bool { return strings.ContainsAny(e, "↑↓") }), ", ")
}

func TestADAR1000Vectors(t *testing.T) {
	p := newProbe(t)
	phases, losses := p.bus.ADAR1000(port, []string{"CS"}, []int{1}, nil)
	bank := must(NewADAR1000(p, p.pins("CS"), []int{1}, true))
	const setUp = "20 00 81, 20 00 18, 24 01 02, 24 00 55, 20 38 60, 20 2E 7F, 20 34 08, 20 35 16, 20 31 20, 20 0A A5, 20 10 FF, "
	check(t, "set-up", p.frames()[:len(setUp)], setUp)
	for deg, iq := range map[float64][2]string{0: {"3F", "20"}, 45: {"36", "35"}, 90: {"21", "3D"}, 180: {"1F", "20"}, 270: {"01", "1D"}} {
		p.write(t, bank, code(BinaryScale(7, 7), deg))
		check(t, fmt.Sprint(deg), p.frames(), fmt.Sprintf("20 10 FF, 20 14 %s, 20 15 %s, 20 28 01, 20 00 18, A0 0A 00", iq[0], iq[1]))
	}
	for n := range uint16(128) {
		p.write(t, bank, 0, 0, 0, n)
		if miss := math.Remainder(phases.Value(3)-2.8125*float64(n), 360); math.Abs(miss) > 3.15 {
			t.Errorf("index %d is %.1f° off", n, miss)
		}
	}
	if err := bank.Gains().Write([]uint16{0xFF, 0x7F}); err != nil {
		t.Fatal(err)
	}
	checkValue(t, losses, 1, 0, 0)
	p.write(t, bank, 0, 0)
	checkValue(t, losses, 1, 15, 0)
	if err := bank.Halt(); err != nil || !math.IsInf(losses.Value(0), 1) {
		t.Errorf("after Halt: %v, and a loss of %g dB", err, losses.Value(0))
	}

	p.bus.ADAR1000(port, []string{"zero"}, []int{0}, nil)
	must(NewADAR1000(p, p.pins("zero"), []int{0}, true))
	check(t, "reading the scratchpad", strings.Join(p.events[len(p.events)-3:], ", "), "zero↓, 80 0A 00, zero↑")
}

func TestADAR1000TableIsTheMakers(t *testing.T) {
	check(t, "I", fmt.Sprintf("%d", []byte(adarI)), "[31 31 31 31 31 30 30 29 29 28 28 27 26 25 24 23 22 21 20 19 18 16 15 14 12 11 10 8 7 5 4 2 "+
		"1 1 3 4 6 7 8 10 11 13 14 15 17 18 19 20 22 23 24 25 25 26 27 28 28 29 30 30 30 31 31 31]")
	check(t, "Q", fmt.Sprintf("%d", []byte(adarQ)), "[0 1 3 4 6 7 8 10 11 13 14 15 16 17 19 20 21 22 23 24 24 25 26 26 27 28 28 28 29 29 29 29 "+
		"29 29 29 29 29 28 28 28 27 26 26 25 24 24 23 22 21 20 19 17 16 15 14 13 11 10 8 7 6 4 3 1]")
}

func TestADAR1000ChipsShareASelect(t *testing.T) {
	p, addresses := newProbe(t), []int{2, 0, 1}
	phases, losses := p.bus.ADAR1000(port, []string{"CS", "CS", "CS"}, addresses, nil)
	p.write(t, must(NewADAR1000(p, p.pins("CS", "CS", "CS"), addresses, true)), 32, 0, 0, 0, 64, 0, 0, 0, 96, 0, 0, 0)
	for chip, deg := range []float64{90, 180, 270} {
		checkValue(t, phases, 4*chip, deg, 3.1)
		checkValue(t, losses, 4*chip, 0, 0)
	}
}

func TestScaleFindsTheNearestStepAroundTheCircle(t *testing.T) {
	s := Scale{{7, 40}, {8, 100}, {9, 300}}
	for deg, want := range map[float64]uint16{0: 7, 69: 7, 71: 8, 201: 9, 349: 9, 351: 7} {
		if got := s.nearest(deg, 360); got.Code != want {
			t.Errorf("%g° gave %v", deg, got)
		}
	}
	if got := code(s, 351); got != 9 {
		t.Errorf("a loss beyond the range gave code %d", got)
	}
}
