package uplink

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"
)

func blank(kind Kind) Message {
	return map[Kind]Message{
		KindDescription: new(Description), KindReadings: new(Batch), KindHealth: new(Health), KindBeams: new(Beams), KindEstimate: new(Estimate),
		KindMark: new(Mark),
	}[kind]
}

func kinds() []Kind {
	return []Kind{KindDescription, KindReadings, KindHealth, KindBeams, KindEstimate, KindMark}
}

func sample(tb testing.TB, kind Kind) []byte {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + string(kind) + ".json")
	if err != nil {
		tb.Fatal(err)
	}
	return bytes.TrimSpace(data)
}

func TestSamplesReadBackUnchangedAndAreInTheDocs(t *testing.T) {
	docs, err := os.ReadFile("../docs/protocol.md")
	if err != nil {
		t.Error(err)
	}
	for _, kind := range kinds() {
		want, m := sample(t, kind), blank(kind)
		if err := Decode(want, m); err != nil {
			t.Fatalf("%s: %v", kind, err)
		}
		if got, err := Encode(m); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %s, %v", kind, got, err)
		}
		if !bytes.Contains(bytes.Join(bytes.Fields(docs), nil), bytes.Join(bytes.Fields(want), nil)) {
			t.Errorf("docs/protocol.md does not show the sample of %s", kind)
		}
	}
}

// A field added to the solver's result must be added to the message too.
func TestAnEstimateCarriesEveryFieldOfAResult(t *testing.T) {
	var e Estimate
	if err := Decode(sample(t, KindEstimate), &e); err != nil {
		t.Fatal(err)
	}
	for _, v := range []reflect.Value{reflect.ValueOf(e.Result), reflect.ValueOf(e.Result.Emitters[0])} {
		for field, value := range v.Fields() {
			if field.IsExported() && value.IsZero() {
				t.Errorf("%s.%s is not carried", v.Type(), field.Name)
			}
		}
	}
}

func TestBadMessagesAreRefusedWithAReason(t *testing.T) {
	for _, c := range []struct {
		kind           Kind
		old, new, want string
	}{
		{KindReadings, `"v":1,"run":"K3QJ7XWM2ZPA"`, `"v":2,"run":7`, "version 2"},
		{KindHealth, `"v":1,`, ``, "lacks its version"},
		{KindHealth, `1200`, `-1`, "not the JSON expected"},
		{KindHealth, `plug it in`, strings.Repeat("x", MaxMessageBytes), "over the limit"},
		{KindReadings, `"rss_db":-41.37,`, ``, "rss_db is missing"},
		{KindReadings, `-41.37`, `1e300`, "rss_db"},
		{KindReadings, `"slot":40`, `"slot":-1`, "slot"},
		{KindReadings, `[0,-0.5,0,0]`, `[0]`, "gains"},
		{KindReadings, `"dBFS"`, `"=cmd()"`, "unit"},
		{KindReadings, `2.101`, `1e18`, "sent_s"},
		{KindReadings, `"readings"`, `"other"`, "1 to 1000 readings"},
		{KindDescription, `roof1`, `<img src=x onerror=alert(1)>`, "letters"},
		{KindDescription, `"x_m":12.5,`, ``, "x_m"},
		{KindDescription, `"elements":4`, `"elements":1000`, "at most 64"},
		{KindDescription, `28.6024`, `128`, "latitude"},
		{KindDescription, `[2440000000]`, `[]`, "frequencies"},
		{KindBeams, `"keep":3`, `"keep":0`, "1 to 64"},
		{KindEstimate, `[0.04,0.01,0.09]`, `[0.04,1,0.09]`, "covariance"},
	} {
		data := bytes.Replace(sample(t, c.kind), []byte(c.old), []byte(c.new), 1)
		if err := Decode(data, blank(c.kind)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %.40q: got %v, want %q", c.kind, c.new, err, c.want)
		}
	}
}

// Whatever is accepted can be sent on, and is accepted again.
func FuzzDecode(f *testing.F) {
	for _, kind := range kinds() {
		f.Add(sample(f, kind))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, kind := range kinds() {
			m := blank(kind)
			if Decode(data, m) != nil {
				continue
			}
			again, err := Encode(m)
			if err == nil {
				err = Decode(again, blank(kind))
			}
			if err != nil && len(data) < MaxMessageBytes/32 {
				t.Errorf("%s: %v", kind, err)
			}
		}
	})
}

func TestClockSeesThroughDelayDriftAndRestarts(t *testing.T) {
	boot := time.Unix(1e9, 0)
	var c Clock
	// when dates a reading made at uptime upS, sent at sentS, which arrived at arrivedS after boot.
	when := func(b Batch, upS, sentS, arrivedS float64) (float64, bool) {
		b.SentS, b.Readings = sentS, []Stamped{{UptimeS: upS}}
		b.Readings[0].TimeS = -12345 // the node's date plays no part
		c.Observe(&b, boot.Add(seconds(arrivedS)))
		at, known := c.When(&b, 0, boot.Add(seconds(arrivedS)))
		return at.Sub(boot).Seconds(), known
	}
	check := func(what string, wantS float64) func(float64, bool) {
		return func(gotS float64, known bool) {
			if !known || gotS < wantS-0.05 || gotS > wantS+0.05 {
				t.Errorf("%s: got %g, %v, want %g", what, gotS, known, wantS)
			}
		}
	}
	a := Batch{Run: "a"}
	check("prompt", 10)(when(a, 10, 10, 10.01))
	check("held up on the link", 11)(when(a, 11, 11, 41))
	check("waited in the queue", 12)(when(a, 12, 42, 42.01))
	for s := 43.0; s < 10000; s++ {
		when(a, s, s, 1.0002*s)
	}
	check("after drifting by 2 s", 10002)(when(a, 10000, 10000, 10002))
	check("left by a run that was heard", 10003)(when(Batch{Run: "a", Backlog: true}, 10001, 0, 20000))
	if _, known := when(Batch{Run: "b", Backlog: true}, 5, 0, 20001); known {
		t.Error("the backlog of a run never heard was dated")
	}
	check("a new run", 20002)(when(Batch{Run: "c"}, 1, 1, 20002))
	check("a node with no clock", 20003)(when(Batch{}, 0, 0, 20003))
}
