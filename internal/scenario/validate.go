package scenario

import (
	"cmp"
	"fmt"
	"math"

	"github.com/beamscout/beamscout/internal/config"
	"github.com/beamscout/beamscout/phasedarray"
	"github.com/beamscout/beamscout/solver"
)

// Limits on a scenario.
const (
	MaxSensors  = 1000
	MaxEmitters = 100

	maxLevelDB    = 150
	maxSlots      = 1e9
	burstsPerSlot = 1000
)

// within refuses NaN too.
func within[T int | float64](key string, v T, low, high float64) error {
	if float64(v) >= low && float64(v) <= high {
		return nil
	}
	return config.Errorf(key, "is %v, but must be from %g to %g", v, low, high)
}

func need(ok bool, key, problem string) error {
	if ok {
		return nil
	}
	return config.Errorf(key, "%s", problem)
}

func level(key string, db *float64) error {
	if db == nil {
		return nil
	}
	return within(key, *db, -maxLevelDB, maxLevelDB)
}

// Validate says which setting, if any, is unusable.
func (s Scenario) Validate() error {
	method := s.Solver.Method
	return cmp.Or(
		need(s.AreaM[2]-s.AreaM[0] >= 1 && s.AreaM[3]-s.AreaM[1] >= 1 && solver.Config{Area: s.Area()}.Validate() == nil,
			"area_m", "must be [x0, y0, x1, y1] in metres, at least 1 m wide and high"),
		within("origin.lat", s.Origin.Lat, -89, 89),
		within("origin.lon", s.Origin.Lon, -180, 180),
		within("freq", float64(s.Freq), 1e6, 1e11),
		within("slot_s", s.SlotS, 0.001, 60),
		within("samples", s.Samples, 1, 1<<24),
		within("start_unix_s", s.StartUnixS, 0, 1e10),
		level("snr_db", s.SNRDB),
		level("noise_db", s.NoiseDB),
		need(method == "" || method == solver.Field || method == solver.Grid, "solver.method", fmt.Sprintf("is %q; use field or grid", method)),
		need(solver.Config{GridX: s.Solver.Grid[0], GridY: s.Solver.Grid[1]}.Validate() == nil,
			"solver.grid", fmt.Sprintf("must be [columns, rows] with at most %d cells", solver.MaxGridCells)),
		within("solver.window", s.Solver.Window, 0, solver.MaxWindow),
		within("solver.alpha", s.Solver.Alpha, 0, 1e6),
		within("solver.false_alarm", s.Solver.FalseAlarm, 0, 0.5),
		s.Channel.validate(),
		s.Sensors.validate(),
		s.validateEmitters(),
	)
}

func (c Channel) validate() error {
	return cmp.Or(
		within("channel.exponent", c.Exponent, 1, 8),
		within("channel.shadowing_db", c.ShadowingDB, 0, 20),
		within("channel.shadowing_m", c.ShadowingM, 0, 1e6),
		need(c.ShadowingM == 0 || c.ShadowingM >= 0.1, "channel.shadowing_m", "must be 0, or at least 0.1"),
		within("channel.reflections", c.Reflections, 0, 8),
		within("channel.reflection_db", c.ReflectionDB[1], -60, 0),
		within("channel.reflection_db", c.ReflectionDB[0], -60, c.ReflectionDB[1]),
	)
}

func (s Sensors) validate() error {
	err := cmp.Or(
		need(s.Count != 0 || len(s.At) > 0, "sensors.count", "is 0; set it, or place sensors with [[sensors.at]]"),
		within("sensors.count", s.Count, 0, float64(MaxSensors-len(s.At))),
		within("sensors.elements", s.Elements, 1, phasedarray.MaxElements),
		within("sensors.spacing_wavelengths", s.SpacingWavelengths, 0.05, 10),
		within("sensors.shifter_bits", s.ShifterBits, 0, 16),
		within("sensors.phase_error_deg", s.PhaseErrorDeg, 0, 180),
		within("sensors.gain_error_db", s.GainErrorDB, 0, 10),
		within("sensors.heading_error_deg", s.HeadingErrorDeg, 0, 180),
		within("sensors.lost", s.Lost, 0, 1),
	)
	for i, at := range s.At {
		key := fmt.Sprintf("sensors.at[%d].", i)
		err = cmp.Or(err, within(key+"x_m", at.XM, -1e7, 1e7), within(key+"y_m", at.YM, -1e7, 1e7), within(key+"heading_deg", at.HeadingDeg, -360, 360))
	}
	if err != nil {
		return err
	}
	taken := map[string]int{}
	for i := range len(s.At) + s.Count {
		if first, twice := taken[s.name(i)]; twice {
			return config.Errorf(fmt.Sprintf("sensors.at[%d].name", first), "%q names two sensors; change one", s.name(i))
		}
		taken[s.name(i)] = i
	}
	return nil
}

func (s Scenario) validateEmitters() error {
	total := 0
	for i, e := range s.Emitters {
		key := fmt.Sprintf("emitters[%d].", i)
		total += min(e.count(), MaxEmitters+1)
		placed, bursty := e.XM != nil && e.YM != nil, e.Duty > 0 && e.Duty < 1
		err := cmp.Or(
			need(e.Count >= 0 && total <= MaxEmitters, key+"count", fmt.Sprintf("must be at least 1, with at most %d emitters in all", MaxEmitters)),
			need(placed || e.XM == nil, key+"x_m", "needs y_m too"),
			need(placed || e.YM == nil, key+"y_m", "needs x_m too"),
			need(!placed || s.inside(*e.XM, *e.YM), key+"x_m", "and y_m must lie inside area_m"),
			need(!placed || e.count() == 1 && !e.OnGrid, key+"x_m", "places one emitter; drop count and on_grid"),
			level(key+"power_db", &e.PowerDB),
			within(key+"spread_db", e.SpreadDB, 0, 40),
			within(key+"speed_mps", e.SpeedMps, 0, 1000),
			within(key+"jump_slots", e.JumpSlots, 0, maxSlots),
			within(key+"from_slot", e.FromSlot, 0, maxSlots),
			need(e.UntilSlot == 0 || e.UntilSlot > e.FromSlot, key+"until_slot", "must come after from_slot"),
			need(e.RepeatSlots == 0 || e.RepeatSlots > e.FromSlot && e.RepeatSlots >= e.UntilSlot, key+"repeat_slots", "must be past from_slot, and no less than until_slot"),
			within(key+"duty", e.Duty, 0, 1),
			need(!bursty || e.BurstS >= s.SlotS/burstsPerSlot && !math.IsInf(e.BurstS, 0), key+"burst_s",
				fmt.Sprintf("must give a burst's length, at least %g s, as duty is under 1", s.SlotS/burstsPerSlot)),
		)
		if err != nil {
			return err
		}
	}
	return need(total > 0 || s.SNRDB == nil, "snr_db", "needs an emitter to measure against; use noise_db")
}
