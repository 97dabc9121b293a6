package effort

import (
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
)

func TestAFrequencyThatLeavesTheScanTableIsAGap(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2024, 9, n, 0, 0, 0, 0, time.UTC) }
	s := &study.Study{
		Zone: time.UTC, Fish: []study.Fish{{Released: day(1)}}, Stations: []study.Station{{Name: "gate"}},
		Deployments: []study.Deployment{{Receiver: "a", Station: "gate", Zone: time.UTC}},
	}
	scans := map[time.Time][]decode.Frequency{day(1): {149500, 149600}, day(4): {149500}, day(6): {149500, 149600}}
	var records []decode.Status
	for at := day(1); at.Before(day(10)); at = at.Add(time.Hour) {
		records = append(records, decode.Status{Time: decode.Clock(at.UnixMicro()), Kind: decode.Settings, Frequencies: scans[at]})
	}
	e := New(s, []*Log{NewLog(s, time.Time{}, "a", nil, Condense(records))})
	gaps := e.Gaps("gate", 149600, day(2), day(9))
	if len(gaps) != 1 || gaps[0].Cause != Unscanned || !gaps[0].From.Equal(day(4)) || !gaps[0].To.Equal(day(6)) {
		t.Errorf("got %+v", gaps)
	}
	if e.Deaf("gate", 149500, day(2), day(9)) || e.Listening("gate", 149700, day(2), day(9)) > 1e-9 {
		t.Error("want 149.500 heard throughout, and 149.700 never")
	}
}
