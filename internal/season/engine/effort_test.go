package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
)

// timer is a test tag heard every hour from one hour up to another.
func timer(from, to int) (rows []string) {
	for h := from; h < to; h++ {
		rows = append(rows, bursts(h*hour, 211, 1, 2)...)
	}
	return rows
}

func timedStudy(more string) string {
	return strings.Replace(smallStudy, "[tags]", "[tags]\ntest_tags = [\"149.500/211\"]", 1) + more
}

func hours(n int) time.Time { return begin.Add(time.Duration(n) * time.Hour) }

func gapsIn(gaps []effort.Gap) string {
	var words []string
	for _, g := range gaps {
		words = append(words, fmt.Sprintf("%.0f-%.0f %s %t", g.From.Sub(begin).Hours(), g.To.Sub(begin).Hours(), g.Cause, g.Sure))
	}
	return strings.Join(words, ", ")
}

func TestEveryCommandSeesAReceiverThatStopsForGood(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": timedStudy(""), "tags.csv": smallTags,
		"sightings.csv": "time,frequency,code,survey,river_km\n2024-09-09 12:00,149.5,2,walk,30\n"})
	p.add("bridge", "b", logOf(timer(0, 100)))
	p.add("fence", "a", logOf(timer(0, 240), bursts(150*hour, 1, 2, 9), bursts(151*hour, 2, 2, 9)))
	s := p.season().Season
	if got, want := gapsIn(s.Effort.Gaps("bridge", 149500, hours(1), hours(200))), "99-200 has no later logs true"; got != want {
		t.Errorf("gaps %s, want %s", got, want)
	}
	if !slices.ContainsFunc(s.Effort.Periods(), func(p effort.Period) bool {
		return p.Station == "bridge" && p.State == effort.NoRecords && p.Hours == 140
	}) {
		t.Errorf("coverage: %+v", s.Effort.Periods())
	}
	if bridge := must[summary.Stations](t)(summary.StationsOf(s, "")).Stations[1]; bridge.Excused != 1 || bridge.Missed != 0 {
		t.Errorf("stations: %+v", bridge)
	}
}

func TestAStationIsDeafOnlyWhileAllItsReceiversAre(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": timedStudy("[[receiver]]\nname = \"spare\"\nstation = \"bridge\"\nfrom = 2024-09-05\n"), "tags.csv": smallTags})
	p.add("bridge", "b", logOf(timer(0, 50), timer(120, 200)))
	p.add("spare", "spare", logOf(timer(96, 240)))
	if got, want := gapsIn(p.season().Effort.Gaps("bridge", 149500, hours(1), hours(230))), "49-96 had an outage true"; got != want {
		t.Errorf("gaps %s, want %s", got, want)
	}
}

func TestAQuietReceiversSilenceIsNoSureGap(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": smallTags})
	p.add("bridge", "b", logOf(bursts(10*hour, 1, 1, 9), bursts(90*hour, 2, 1, 9)))
	e := p.season().Effort
	if e.Deaf("bridge", 149500, hours(80), hours(120)) || !e.Deaf("bridge", 149500, hours(100), hours(120)) || e.Listening("bridge", 149500, hours(0), hours(120)) != 1 {
		t.Errorf("gaps %s", gapsIn(e.Gaps("bridge", 149500, hours(0), hours(120))))
	}
}

func TestATagsSchedule(t *testing.T) {
	f := &study.Fish{Released: begin, Tagging: study.Tagging{Delay: 10 * time.Hour, Life: 40 * time.Hour, On: time.Hour, Off: 3 * time.Hour}}
	if got := effort.Transmitting(f, hours(0), hours(100)); got != 0.4*0.25 {
		t.Errorf("transmitting %v of the time, want 0.1", got)
	}
}
