package speed

import (
	"math"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheFastestWholeBatchCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, calls := time.Now(), 0
		w := work{samples: 4000, paceS: 0.05, perBatch: 2, call: func() error {
			cost := time.Duration(1+calls%2*2) * time.Millisecond // 1 and 3 ms in turn
			if calls++; time.Since(began) < 500*time.Millisecond {
				cost *= 5 // a busy spell
			}
			time.Sleep(cost)
			return nil
		}}
		got, err := w.time(t.Context(), time.Second)
		if err != nil || math.Abs(got.Seconds-0.002) > 1e-9 || math.Abs(got.RealTime-25) > 1e-6 || math.Abs(got.SamplesPerS-2e6) > 1 {
			t.Errorf("got %+v, %v", got, err)
		}
	})
}
