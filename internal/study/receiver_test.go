package study

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/decode"
)

const receivers = `
[[station]]
name = "fence"
[[station]]
name = "bridge"

[[receiver]]
name = "moved"
station = "bridge"
from = 2019-09-01T12:00:00
to = 2019-11-30
timezone = "UTC"
[[receiver]]
name = "moved"
station = "fence"
from = 2019-08-01
to = 2019-08-31

[[receiver]]
name = "summer"
timezone = "-07:00"

[[clock]]
receiver = "drifts"
reads = 2019-10-01T00:00:00
actual = 2019-10-01T00:00:00
[[clock]]
receiver = "drifts"
reads = 2019-10-11T00:01:40
actual = 2019-10-11T00:00:00
[[clock]]
receiver = "drifts"
reads = 2019-10-21T00:01:40
actual = 2019-10-21T00:00:00
[[clock]]
receiver = "drifts"
reads = 2003-04-17T03:00:00
actual = 2019-11-01T09:00:00
from = 2003-01-01
to = 2003-12-31
`

func receiverStudy(t testing.TB) *Study {
	return load(t, files{configFile: receivers, "tags.csv": tagsHead + "a,149.5,1,2019-08-01\n"})
}

func reading(t testing.TB, text string) decode.Clock {
	t.Helper()
	face, err := time.Parse(time.DateTime, text)
	if err != nil {
		t.Fatal(err)
	}
	return decode.ClockOf(face)
}

func TestPlace(t *testing.T) {
	s := receiverStudy(t)
	mobile := Placement{Station: -1}
	corrected := Placement{Station: -1, Corrected: true}
	impossible := Placement{Station: -1, Impossible: true}
	undeployed := Placement{Station: -1, Undeployed: true}
	for _, c := range []struct {
		why, receiver, reads string
		utc                  bool
		at                   string
		want                 Placement
	}{
		{"summer", "any", "2019-08-10 12:00:00", false, "2019-08-10T12:00:00-07:00", mobile},
		{"repeated hour", "any", "2019-11-03 01:59:59", false, "2019-11-03T01:59:59-07:00", mobile},
		{"after it", "any", "2019-11-03 02:00:00", false, "2019-11-03T02:00:00-08:00", mobile},
		{"skipped hour", "any", "2020-03-08 02:30:00", false, "2020-03-08T03:30:00-07:00", mobile},
		{"after it", "any", "2020-03-08 03:00:00", false, "2020-03-08T03:00:00-07:00", mobile},
		{"a row with an offset", "any", "2019-08-10 12:00:00", true, "2019-08-10T05:00:00-07:00", mobile},
		{"ignores daylight saving", "summer", "2019-11-10 12:00:00", false, "2019-11-10T11:00:00-08:00", mobile},
		{"stale but possible", "any", "2017-08-10 12:00:00", false, "2017-08-10T12:00:00-07:00", mobile},
		{"2003", "any", "2003-08-10 12:00:00", false, "2003-08-10T12:00:00-07:00", impossible},
		{"1963", "any", "1963-01-10 12:00:00", false, "1963-01-10T12:00:00-08:00", impossible},
		{"far ahead", "summer", "2080-01-10 12:00:00", true, "", impossible},
		{"before deployment", "moved", "2019-07-31 23:59:59", false, "2019-07-31T23:59:59-07:00", undeployed},
		{"last day", "moved", "2019-08-31 23:59:59", false, "2019-08-31T23:59:59-07:00", Placement{Station: 0}},
		{"in transit", "moved", "2019-09-01 00:00:00", false, "2019-09-01T00:00:00-07:00", undeployed},
		{"next zone", "moved", "2019-09-01 19:00:00", false, "2019-09-01T12:00:00-07:00", Placement{Station: 1}},
		{"half the drift", "drifts", "2019-10-06 00:00:50", false, "2019-10-06T00:00:00-07:00", corrected},
		{"drift carried back", "drifts", "2019-09-20 23:58:20", false, "2019-09-21T00:00:00-07:00", corrected},
		{"second leg", "drifts", "2019-10-16 00:01:40", false, "2019-10-16T00:00:00-07:00", corrected},
		{"inner span, across the change", "drifts", "2003-04-20 03:00:00", false, "2019-11-04T08:00:00-08:00", corrected},
	} {
		got := s.Receiver(c.receiver).Place(reading(t, c.reads), c.utc)
		at := rfc(time.UnixMicro(got.At).In(s.Zone))
		if got.At = 0; got != c.want || at != c.at && c.at != "" {
			t.Errorf("%s: got %s %+v, want %s %+v", c.why, at, got, c.at, c.want)
		}
	}
}

func TestPlaceDoesNotDependOnEarlierCalls(t *testing.T) {
	s := receiverStudy(t)
	var edges []decode.Clock
	for _, text := range []string{"2003-01-01", "2004-01-01", "2014-08-01", "2019-08-01", "2019-09-01", "2019-10-11", "2019-11-03", "2019-12-01", "2020-03-08", "2040-12-31"} {
		edges = append(edges, reading(t, text+" 00:00:00"))
	}
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom([]string{"any", "moved", "summer", "drifts"}).Draw(t, "receiver")
		used := s.Receiver(name)
		for range 50 {
			c := rapid.SampledFrom(edges).Draw(t, "edge") + decode.Clock(rapid.Int64Range(-48, 48).Draw(t, "half hours")*1800e6)
			utc := rapid.Bool().Draw(t, "utc")
			if got, want := used.Place(c, utc), s.Receiver(name).Place(c, utc); got != want {
				t.Fatalf("%s: got %+v, want %+v", c, got, want)
			}
		}
	})
}

func TestPlaceUndoesTheZoneOfAnyInstantOutsideARepeatedHour(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone, err := ParseZone(rapid.SampledFrom([]string{"America/Anchorage", "Europe/Oslo", "Australia/Lord_Howe", "America/Santiago", "+05:45"}).Draw(t, "zone"))
		if err != nil {
			t.Fatal(err)
		}
		at := time.Unix(rapid.Int64Range(0, 3e9).Draw(t, "instant"), 0).In(zone)
		got := time.UnixMicro((&Study{Zone: zone}).Receiver("").Place(decode.ClockOf(at), false).At).In(zone)
		if decode.ClockOf(got) != decode.ClockOf(at) || got.After(at) {
			t.Fatalf("got %s, want %s", got, at)
		}
	})
}

func TestClockEntryLoadsAsWritten(t *testing.T) {
	for _, entry := range receiverStudy(t).Clocks {
		entry.Receiver = "a \"b\"\\\x01é"
		got := load(t, files{configFile: entry.TOML()}).Clocks[0]
		equal(t, "entry", []any{got.Receiver, got.Reads, rfc(got.Actual), got.From, got.To}, []any{entry.Receiver, entry.Reads, rfc(entry.Actual), entry.From, entry.To})
	}
}

func BenchmarkPlace(b *testing.B) {
	r, c := receiverStudy(b).Receiver("moved"), reading(b, "2019-08-02 00:00:00")
	for b.Loop() {
		c += 1000
		r.Place(c, false)
	}
}
