package boards

import (
	"cmp"
	"errors"
	"io"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/beamscout/beamscout/hal/emulator"
	"github.com/beamscout/beamscout/phasedarray"
)

// edited returns a built-in profile with some TOML laid over it.
func edited(t *testing.T, name, text string) Profile {
	t.Helper()
	p, err := Builtin(name)
	if err == nil {
		err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&p)
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestBuiltinsAreSound(t *testing.T) {
	for _, name := range Names() {
		p := edited(t, name, "")
		p.Radio.FreqHz = cmp.Or(p.Radio.FreqHz, 433e6)
		if err := p.Validate(); err != nil || p.Name != name || p.Description == "" || p.Warnings() != nil || p.Radio.Amp || p.Radio.BiasTee {
			t.Errorf("%s: %v, warnings %v, %+v", name, err, p.Warnings(), p.Radio)
		}
	}
	if _, err := Builtin("../doc"); err == nil || !strings.Contains(err.Error(), "hackrf-omni") {
		t.Errorf("got %v", err)
	}
}

// Even without the radio's byte count, when a fence skips its whole queue.
func TestHackRFOmniMakesFiveReadingsASecond(t *testing.T) {
	const queueSamples, transferSamples = 1114112 / 2, 131072
	r := edited(t, "hackrf-omni", "").Radio
	if rate := r.RateHz / float64(queueSamples+r.Samples+2*transferSamples); rate < 5 || r.WidthHz != 0 {
		t.Errorf("%.1f readings a second, at a width of %g Hz", rate, r.WidthHz)
	}
}

func TestFaultsNameTheirSetting(t *testing.T) {
	for _, c := range []struct{ board, edit, setting, says string }{
		{"emulated", `version = 2`, "version", "newer"},
		{"emulated", `radio.driver = "usrp"`, "radio.driver", "use one of hackrf"},
		{"hackrf-omni", ``, "radio.freq_hz", "--freq"},
		{"emulated", `radio.freq_hz = 2440`, "radio.freq_hz", "add its unit"},
		{"emulated", `radio.freq_hz = nan`, "radio.freq_hz", "no radio frequency"},
		{"adar1000", `radio.lo_hz = 0`, "radio.freq_hz", "converter"},
		{"maps010164", `radio.freq_hz = 5.8e9`, "radio.freq_hz", "outside the shifters' band"},
		{"pe44820", `radio.rate_hz = 1e6`, "radio.rate_hz", "2 to 20"},
		{"rtltcp-omni", "radio.freq_hz = 1e8\nradio.rate_hz = 8e6", "radio.rate_hz", "RTL-SDR"},
		{"rtltcp-omni", "radio.freq_hz = 1e8\nradio.address = \"pi\"", "radio.address", "host:port"},
		{"hackrf-omni", `radio.driver = "replay"`, "radio.file", "recording"},
		{"emulated", `radio.samples = 0`, "radio.samples", "from 16"},
		{"emulated", `radio.channels_hz = [2.441e9]`, "radio.channels_hz", "width"},
		{"emulated", "radio.width_hz = 1e6\nradio.channels_hz = [2.48e9]", "radio.channels_hz", "MHz"},
		{"emulated", `array.elements = 65`, "array.elements", "64"},
		{"emulated", `array.elements = 1`, "array.elements", "need an array"},
		{"emulated", `array.spacing_m = 61`, "array.spacing_m", "half a wavelength is 0.06143 m"},
		{"emulated", `array.order = [1, 2, 3, 4, 5, 6, 7, 8]`, "array.order", "0 to 7"},
		{"emulated", `shifter.chip = "pe4482"`, "shifter.chip", "pe44820"},
		{"emulated", `shifter.sign = "+"`, "shifter.sign", "lag, lead"},
		{"maps010164", `shifter.bits = 8`, "shifter.bits", "has 6"},
		{"pe44820", `array.elements = 17`, "shifter.latches", "need 2"},
		{"maps010164", `shifter.latches = []`, "shifter.latches", "daisy chain"},
		{"pe44820", `shifter.selects = ["GPIO5"]`, "shifter.selects", "not pe44820"},
		{"pe44820", `shifter.latches = ["25"]`, "shifter.latches", `"GPIO2" to "GPIO27"`},
		{"pe44820", `shifter.latches = ["GPIO40"]`, "shifter.latches", "not a pin"},
		{"pe44820", `shifter.latches = ["GPIO8"]`, "shifter.latches", "a line of SPI0.0"},
		{"pe44820", `shifter.spi = "/dev/spidev0.0"`, "shifter.spi", "SPI0.0"},
		{"pe44820-pe4302", `shifter.latches = ["GPIO17"]`, "attenuator.latches", "already in shifter.latches"},
		{"pe44820-pe4302", `attenuator.spi = "SPI1.1"`, "attenuator.latches", "GPIO17 is already a line of SPI1.1"},
		{"pe44820-pe4302", `attenuator.latches = ["GPIO5"]`, "attenuator.latches", "its own"},
		{"hmc-74hc595", `shifter.outputs = [0, 0, 1]`, "shifter.outputs", "once"},
		{"hmc-gpio", `shifter.pins = [["GPIO4"]]`, "shifter.pins", "4 lists"},
		{"adar1000", `shifter.selects = ["GPIO5", "GPIO5"]`, "shifter.addresses", "different"},
		{"adar1000", `attenuator.chip = "adar1000"`, "attenuator.codes", "measured"},
		{"mcp4822", `shifter.table = []`, "shifter.table", "needs"},
		{"mcp4822", `shifter.amplifier = 1`, "shifter.table[0].volts", "0 to 4.096 V"},
		{"maps010164", `shifter.table = [{freq_hz = 2.44e9, codes = [0, 64], phases_deg = [0, 9]}]`, "shifter.table[0].codes", "0 to 63"},
	} {
		err := edited(t, c.board, c.edit).Validate()
		var at interface{ Setting() string }
		if !errors.As(err, &at) || at.Setting() != c.setting || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s with %s: got %v", c.board, c.edit, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct{ board, edit, code string }{
		{"maps010164", `radio.freq_hz = 3.5e9`, "spacing-wide"},
		{"maps010164", `array.spacing_m = 0.02`, "spacing-narrow"},
		{"maps010164", `radio.rate_hz = 2e6`, "rate-low"},
		{"pe44820", `radio.freq_hz = 1.5e9`, "table-missing"},
		{"mcp4822", `radio.freq_hz = 2.2e9`, "table-far"},
		{"mcp4822", `shifter.table = [{freq_hz = 2.44e9, volts = [0, 15], phases_deg = [0, 217]}]`, "phase-short"},
	} {
		p := edited(t, c.board, c.edit)
		if err, got := p.Validate(), p.Warnings(); err != nil || len(got) != 1 || got[0].Code != c.code || got[0].Cure == "" {
			t.Errorf("%s with %s: %v, %v", c.board, c.edit, err, got)
		}
	}
}

// The twin is given the same table, so this checks the table's reading by hand.
func TestAnalogueTablesAreInterpolatedInVoltsAndFrequency(t *testing.T) {
	p := edited(t, "mcp4822", "")
	board, err := Emulate(p, emulator.World{})
	if err != nil {
		t.Fatal(err)
	}
	volts := board.Bus.MCP4822(p.Shifter.SPI, p.Shifter.Selects, nil)
	// 2440 MHz is 140/184 of the way from 2300 to 2484, and 7.5 V halfway from 6 to 9.
	lag := 179 + (148-179)*140.0/184
	if _, err := board.Beamformer.SetBeam(phasedarray.Weights{PhasesDeg: slices.Repeat([]float64{-lag}, 8)}); err != nil {
		t.Fatal(err)
	}
	if got := volts.Value(5) * p.Shifter.Amplifier; math.Abs(got-7.5) > 0.01 {
		t.Errorf("a lag of %.1f° took %.3f V", lag, got)
	}
	if top := p.Shifter.phases(p.Radio.FreqHz); float64(top[len(top)-1].Code)/1000*p.Shifter.Amplifier > 15 {
		t.Error("the DAC may go beyond the table's 15 V")
	}
}

func TestMeasuredTablesSayWhatIsApplied(t *testing.T) {
	p := edited(t, "adar1000", `
		array = {elements = 3, order = []}
		shifter = {selects = ["GPIO5"], addresses = [], table = [{freq_hz = 10.25e9, codes = [0, 40, 80], phases_deg = [3, 118, 250]}]}
		attenuator = {chip = "adar1000", codes = [255, 200, 127], losses_db = [1, 5, 16]}`)
	board, err := Emulate(p, emulator.World{})
	if err != nil {
		t.Fatal(err)
	}
	got, err := board.Beamformer.SetBeam(phasedarray.Weights{PhasesDeg: []float64{350, 100, 200}, GainsDB: []float64{0, -3, -40}})
	if err != nil || !slices.Equal(got.PhasesDeg, []float64{3, 118, 250}) || !slices.Equal(got.GainsDB, []float64{0, -4, -15}) || p.Limits().GainRangeDB != 15 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEmulatedTakesAnyArrayAndLimits(t *testing.T) {
	for n, limits := range map[int]phasedarray.Shifter{
		0: {}, 2: {PhaseBits: 3}, 17: {PhaseBits: 8, GainStepDB: 0.5, GainRangeDB: 31.5}, 64: {PhaseBits: 6, GainStepDB: 0.25, GainRangeDB: 31.75},
	} {
		p := Emulated(phasedarray.ULA{Elements: n, SpacingM: 0.3}, limits, 433e6)
		if _, err := Emulate(p, emulator.World{}); err != nil || p.Limits() != limits || p.ULA().Elements != n {
			t.Errorf("%d elements: %v, limits %+v", n, err, p.Limits())
		}
	}
}

func TestCloseHaltsTheChips(t *testing.T) {
	p := edited(t, "pe44820-pe4302", "")
	board, err := Emulate(p, emulator.World{})
	if err != nil {
		t.Fatal(err)
	}
	losses := board.Bus.PE4302(p.Shifter.SPI, p.Attenuator.Latches)
	if err := board.Close(); err != nil || losses.Value(7) != 31.5 {
		t.Errorf("%v, with a loss of %g dB", err, losses.Value(7))
	}
	if _, err := board.Receiver.Read(t.Context()); err == nil {
		t.Error("the radio still streams")
	}
}

func TestOpenReplaysARecording(t *testing.T) {
	p := Default()
	p.Radio.Driver, p.Radio.FreqHz, p.Radio.File = DriverReplay, 1e9, filepath.Join(t.TempDir(), "capture.cs8")
	if _, err := Open(t.Context(), p, nil); err == nil {
		t.Error("it opened a missing file")
	}
	if err := os.WriteFile(p.Radio.File, []byte{1, 2, 3, 4}, 0o600); err != nil {
		t.Fatal(err)
	}
	board, err := Open(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer board.Close()
	if block, err := board.Receiver.Read(t.Context()); err != nil || !slices.Equal(block.IQ, []byte{1, 2, 3, 4}) || board.Tuning.GainDB != 0 {
		t.Errorf("got %v, %v, %+v", block, err, board.Tuning)
	}
}

func TestBehindAConverterTheRadioTunesToTheDifference(t *testing.T) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	tuned := make(chan []byte, 1)
	go func() {
		defer close(tuned)
		conn, err := server.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		_, err = conn.Write([]byte("RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"))
		command := make([]byte, 5)
		for err == nil && command[0] != 1 {
			_, err = io.ReadFull(conn, command)
		}
		tuned <- command
	}()
	p := edited(t, "rtltcp-omni", "radio.freq_hz = 10.25e9\nradio.lo_hz = 10.35e9")
	p.Radio.Address = server.Addr().String()
	board, err := Open(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer board.Close()
	if command := <-tuned; string(command) != "\x01\x05\xf5\xe1\x00" || !board.Mirrored || board.Tuning.CentreHz != 10.25e9 {
		t.Errorf("tuned with % x, not to 100 MHz; the board has %+v", command, board.Tuning)
	}
}

// Whatever passes the checks must open and take a beam.
func FuzzProfile(f *testing.F) {
	for _, name := range Names() {
		text, _ := Text(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		p := Default()
		if toml.Unmarshal(text, &p) != nil || p.Validate() != nil || p.Radio.Driver == DriverReplay {
			return
		}
		_, _ = p.Warnings(), p.Limits()
		board, err := Emulate(p, emulator.World{})
		if err == nil && board.Beamformer != nil {
			_, err = board.Beamformer.SetBeam(p.ULA().Steer(p.Radio.FreqHz, 20))
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
