package marks_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

// creek is a made-up study: an entry station weir, a station lake above it, and one named bay outside.
// Times are days of September 2031. Fish are named by their codes.
type creek struct {
	tags, notes, captures, overrides []string
	// passes are those that the weir logged, as the day of each code. With none, the weir has no log.
	passes map[int]float64
	// down is a span of days in which the weir logged nothing.
	down [2]float64
}

func at(day float64) time.Time {
	return time.Date(2031, 9, 0, 0, 0, 0, 0, time.UTC).Add(time.Duration(day * 24 * float64(time.Hour)))
}

func stamp(day float64) string {
	if day == 0 {
		return ""
	}
	return at(day).Format("2006-01-02 15:04")
}

func (c *creek) tag(code int, day float64) *creek {
	c.tags = append(c.tags, fmt.Sprintf("%d,148.2,%[1]d,%s,", code, stamp(day)))
	return c
}

// seen adds a field note.
func (c *creek) seen(code int, station string, day float64, status string) *creek {
	c.notes = append(c.notes, fmt.Sprintf("%s,148.2,%d,%s,%s", stamp(day), code, station, status))
	return c
}

// enters takes a fish past the weir, and to the lake half a day later.
func (c *creek) enters(code int, day float64) *creek {
	return c.seen(code, "weir", day, "alive").seen(code, "lake", day+0.5, "alive")
}

func (c *creek) leaves(code int, day float64) *creek {
	return c.seen(code, "lake", day-0.1, "alive").seen(code, "weir", day, "alive").seen(code, "bay", day+0.1, "alive")
}

// caught adds a row of "FISH,MARKED,OUTCOME,COUNT".
func (c *creek) caught(sample string, day float64, row string) *creek {
	c.captures = append(c.captures, fmt.Sprintf("%s,%s,%s", sample, stamp(day), row))
	return c
}

const creekConfig = `timezone = "UTC"
[tags]
burst_seconds = 4
test_tags = ["148.2/200"]
[[station]]
name = "bay"
role = "outside"
river_km = 0
[[station]]
name = "weir"
role = "entry"
river_km = 3
[[station]]
name = "lake"
river_km = 8
[[receiver]]
name = "w1"
station = "weir"
`

// log is the weir's: a test tag each hour of the month, and a dozen bursts of each fish that passed.
func (c *creek) log() string {
	var rows []string
	hear := func(code int, day float64, bursts int) {
		for i := range bursts {
			if day < c.down[0] || day >= c.down[1] {
				rows = append(rows, fmt.Sprintf("%s,148.2,%d,%d\n", at(day).Add(time.Duration(4*i)*time.Second).Format(time.DateTime), code, 110+7*i%30))
			}
		}
	}
	for hour := range 30 * 24 {
		hear(200, 1+float64(hour)/24, 1)
	}
	for code, day := range c.passes {
		hear(code, day, 12)
	}
	slices.Sort(rows)
	return "time,frequency,code,power\n" + strings.Join(rows, "")
}

func (c *creek) season(t *testing.T) *season.Season {
	t.Helper()
	dir := t.TempDir()
	for name, lines := range map[string][]string{
		"study.toml":    {creekConfig},
		"tags.csv":      append([]string{"fish,frequency,code,released,count"}, c.tags...),
		"sightings.csv": append([]string{"time,frequency,code,station,status"}, c.notes...),
		"captures.csv":  append([]string{"sample,time,fish,marked,outcome,count"}, c.captures...),
		"overrides.csv": append([]string{"fish,fate,time,reason"}, c.overrides...),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	svc, err := service.Open(dir, store.Options{ReadOnly: c.passes == nil})
	if err != nil {
		t.Fatal(err)
	}
	defer svc.Close()
	if c.passes != nil {
		if _, err := svc.Import(t.Context(), service.Upload{Name: "w1.csv", Receiver: "w1", Reader: strings.NewReader(c.log())}); err != nil {
			t.Fatal(err)
		}
	}
	snap, err := svc.Season(t.Context(), engine.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return snap.Season
}
