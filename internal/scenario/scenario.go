// Package scenario describes made-up worlds: sensors, emitters and the channel
// between them. A Scenario is the description, and a World one layout drawn
// from it. Everything in a World is a function of the seed and the time, so
// separate processes share one without talking.
package scenario

import (
	"slices"

	"github.com/beamscout/beamscout/boards"
	"github.com/beamscout/beamscout/internal/geo"
	"github.com/beamscout/beamscout/internal/units"
	"github.com/beamscout/beamscout/solver"
)

// Scenario is a scenario file; docs/scenarios.md describes each key.
type Scenario struct {
	Name        string     `toml:"-"`
	Description string     `toml:"description"`
	Seed        uint64     `toml:"seed"`
	AreaM       [4]float64 `toml:"area_m"` // x0, y0, x1, y1
	Origin      geo.Origin `toml:"origin"`
	Freq        units.Hz   `toml:"freq"`
	SlotS       float64    `toml:"slot_s"`
	Samples     int        `toml:"samples"`
	// StartUnixS is when slot 0 begins for nodes that follow the wall clock.
	StartUnixS float64 `toml:"start_unix_s"`
	// SNRDB is the signal power on one element at slot 0, averaged over the
	// sensors, over that element's noise. It outranks NoiseDB. With neither
	// there is no noise.
	SNRDB   *float64 `toml:"snr_db"`
	NoiseDB *float64 `toml:"noise_db"`

	Solver   Solver     `toml:"solver"`
	Channel  Channel    `toml:"channel"`
	Sensors  Sensors    `toml:"sensors"`
	Emitters []Emitters `toml:"emitters"`

	board *boards.Profile // nil for the emulated board
}

// Solver is how the readings are to be solved. Zero values are those of solver.Config.
type Solver struct {
	Method     solver.Method `toml:"method"`
	Grid       [2]int        `toml:"grid"`
	Window     int           `toml:"window"`
	Alpha      float64       `toml:"alpha"`
	FalseAlarm float64       `toml:"false_alarm"`
	// The solver is told the exponent and the noise floors, unless it is to estimate them.
	EstimateExponent bool `toml:"estimate_exponent"`
	EstimateNoise    bool `toml:"estimate_noise"`
}

// Channel is what happens to a signal on its way.
type Channel struct {
	Exponent    float64 `toml:"exponent"`
	ShadowingDB float64 `toml:"shadowing_db"` // rms
	// ShadowingM is the distance over which shadowing changes. If 0, each
	// sensor-emitter link keeps one value.
	ShadowingM   float64    `toml:"shadowing_m"`
	Reflections  int        `toml:"reflections"`   // coherent ones, a link
	ReflectionDB [2]float64 `toml:"reflection_db"` // weakest and strongest, against the direct path
	// NearField keeps the curvature of wavefronts, which the solver's model leaves out.
	NearField bool `toml:"near_field"`
}

// Sensors describes the arrays, which are all alike.
type Sensors struct {
	// Count sensors stand at random places and headings, besides those of At.
	Count              int     `toml:"count"`
	At                 []Place `toml:"at"`
	Elements           int     `toml:"elements"`
	SpacingWavelengths float64 `toml:"spacing_wavelengths"`
	ShifterBits        int     `toml:"shifter_bits"` // 0 is continuous
	// The errors are rms, and unknown to the solver.
	PhaseErrorDeg   float64 `toml:"phase_error_deg"`
	GainErrorDB     float64 `toml:"gain_error_db"`
	HeadingErrorDeg float64 `toml:"heading_error_deg"`
	// Lost is the share of readings that never reach the solver.
	Lost float64 `toml:"lost"`
}

// Place is a sensor at a chosen spot.
type Place struct {
	Name       string  `toml:"name"`
	XM         float64 `toml:"x_m"`
	YM         float64 `toml:"y_m"`
	HeadingDeg float64 `toml:"heading_deg"`
}

// Emitters is a group of emitters that behave alike.
type Emitters struct {
	Count int `toml:"count"` // 0 means 1
	// XM and YM place a lone emitter. Without them places are random.
	XM     *float64 `toml:"x_m"`
	YM     *float64 `toml:"y_m"`
	OnGrid bool     `toml:"on_grid"`
	// Powers are uniform within SpreadDB of PowerDB.
	PowerDB  float64 `toml:"power_db"`
	SpreadDB float64 `toml:"spread_db"`

	SpeedMps float64 `toml:"speed_mps"`
	// JumpSlots is how often one emitter of the group, each in turn, moves to a new place.
	JumpSlots int `toml:"jump_slots"`

	// The group is there from FromSlot up to UntilSlot (0 is for ever), and
	// again every RepeatSlots if that is set.
	FromSlot    int `toml:"from_slot"`
	UntilSlot   int `toml:"until_slot"`
	RepeatSlots int `toml:"repeat_slots"`

	// Duty is the share of time spent sending (0 means 1), in random bursts of BurstS.
	Duty   float64 `toml:"duty"`
	BurstS float64 `toml:"burst_s"`
}

// Clone returns a scenario whose lists can be changed without changing s.
func (s Scenario) Clone() Scenario {
	s.Emitters, s.Sensors.At = slices.Clone(s.Emitters), slices.Clone(s.Sensors.At)
	return s
}

// Area returns the ground on which everything stands.
func (s Scenario) Area() solver.Area {
	return solver.Area{X0M: s.AreaM[0], Y0M: s.AreaM[1], X1M: s.AreaM[2], Y1M: s.AreaM[3]}
}

// Config returns what the solver is told.
func (s Scenario) Config() solver.Config {
	cfg := solver.Config{
		Method: s.Solver.Method, Area: s.Area(), GridX: s.Solver.Grid[0], GridY: s.Solver.Grid[1],
		Window: s.Solver.Window, Alpha: s.Solver.Alpha, FalseAlarm: s.Solver.FalseAlarm,
	}
	if !s.Solver.EstimateExponent {
		cfg.Exponent = s.Channel.Exponent
	}
	return cfg
}

func (e Emitters) count() int { return max(e.Count, 1) }
