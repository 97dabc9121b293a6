package study

import (
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var tagColumns = []sheet.Column{
	sparse(required(fishColumn)), byDefault(sparse(required(frequencyColumn)), "no radio"), sparse(required(codeColumn)), adding(column("count", "")),
	required(timeColumn("released", "released release rel tagged tagging tag deployed deployment deploy _ start capture captured surgery implant")),
	timeColumn("ended", "ended end tagend expired expiry"),
	sexColumn, lengthColumn, ageColumn, latitudeColumn, longitudeColumn,
	withUnits(column("burst_seconds", "burst burstinterval bursts burstsec pulseinterval | burstrate pulserate"),
		map[string]float64{"s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 0.001,
			"ppm": 1, "bpm": 1, "permin": 1, "perminute": 1, "pulsesmin": 1, "burstsmin": 1}),
	column("dead_signal", "mortalitysignal mortsignal"),
	withUnits(column("motionless_hours", "motionless mortalityhours morthours"),
		map[string]float64{"h": 1, "hr": 1, "hrs": 1, "hours": 1, "min": 1.0 / 60, "days": 24}),
	column("test_tags", "testtag"),
	column("release_km", "releaserkm releaseriverkm"), column("tag_life_days", ""), column("delay_days", ""),
}

// maxTagRows is several times the largest tag list. Each fish is followed in memory, so a longer one would exhaust it.
const maxTagRows = 200_000

func (l *loader) readTags() {
	t, present := l.table("tags")
	if t == nil {
		l.fish.unreadable, l.tagsFaulty = present, present
		return
	}
	defer l.collect(t)
	covariates := l.covariateColumns(t, "tags")
	lines := map[string]int{}
	endsWithDay := map[int]bool{}
	for _, row := range t.Rows {
		if l.readPlain(row, covariates) {
			continue
		}
		fish := Fish{Name: row.Text("fish"), Site: l.readSite(t, row), Tagging: l.readTagging(row), Covariates: readCovariates(row, covariates), Line: row.Line}
		if km := readBounded(row, "release_km", -maxRiverKm, maxRiverKm); !math.IsNaN(km) {
			fish.ReleaseKm = &km
		}
		var tagRead bool
		fish.Tag, tagRead = readTag(row)
		fish.Released, fish.DateOnly = row.Time("released", l.Zone, false)
		fish.Ended, endsWithDay[row.Line] = row.Time("ended", l.Zone, true)
		switch test, _ := row.Bool("test_tags"); {
		case test:
			l.TestTags = append(l.TestTags, fish.Tag)
		case fish.Name == "":
		case !l.fish.add(fish.Name):
			row.Problemf("fish %s is listed twice: it is also on line %d", sheet.Quote(fish.Name), lines[fish.Name])
		case backwards(fish.Released, fish.Ended):
			row.Problemf("fish %s ended no later than it was released", sheet.Quote(fish.Name))
		case tagRead && !fish.Released.IsZero():
			l.Fish = append(l.Fish, fish)
		}
		if lines[fish.Name] == 0 {
			lines[fish.Name] = row.Line
		}
	}
	l.carriers = map[decode.Tag][]*Fish{}
	for i := range l.Fish {
		l.carriers[l.Fish[i].Tag] = append(l.carriers[l.Fish[i].Tag], &l.Fish[i])
	}
	for _, carriers := range l.carriers {
		handOver(t, carriers, endsWithDay)
	}
	l.checkPlainNames(t)
	l.checkDeadCodes(t)
	l.checkReleases(t)
	l.tagsFaulty = len(t.Problems) > 0
}

// readTagging returns the defaults of [tags] with the row's own values in their place.
func (l *loader) readTagging(row sheet.Row) Tagging {
	tagging := l.Tagging
	if burst := duration(readBounded(row, "burst_seconds", minBurstSeconds, maxBurstSeconds), time.Second); burst > 0 {
		tagging.Burst = burst
	}
	if row.Text("motionless_hours") != "" {
		tagging.Motionless = duration(readBounded(row, "motionless_hours", 0, hoursPerYear), time.Hour)
	}
	if row.Text("tag_life_days") != "" {
		tagging.Life = duration(readBounded(row, "tag_life_days", leastLifeDays, mostLifeDays), 24*time.Hour)
	}
	if row.Text("delay_days") != "" {
		tagging.Delay = duration(readBounded(row, "delay_days", 0, mostLifeDays), 24*time.Hour)
	}
	var err error
	if text := row.Text("dead_signal"); text != "" {
		tagging.DeadSignal, err = ParseDeadSignal(text)
	}
	if err == nil && tagging != l.Tagging {
		err = tagging.check()
	}
	if err != nil {
		row.Problemf("%v", err)
	}
	return tagging
}

// handOver sorts the fish that carried one tag, and ends each at the next one's release.
func handOver(t *sheet.Table, carriers []*Fish, endsWithDay map[int]bool) {
	slices.SortStableFunc(carriers, func(a, b *Fish) int { return a.Released.Compare(b.Released) })
	for i, next := range carriers[1:] {
		fish := carriers[i]
		fish.Reused = true
		switch {
		case next.Released.Equal(fish.Released):
			t.Problems.Addf(t.Name, next.Line, "tag %s is in two fish at once: %s here and %s on line %d are both released %s",
				fish.Tag, sheet.Quote(next.Name), sheet.Quote(fish.Name), fish.Line, stamp(fish.Released))
		case fish.Ended.IsZero():
		case !fish.Ended.After(next.Released):
			continue
		case endsWithDay[fish.Line] && !next.Released.Before(fish.Ended.AddDate(0, 0, -1)):
			// The tag came out of one fish and went into the next on the same day.
		default:
			t.Problems.Addf(t.Name, next.Line, "tag %s is in two fish at once: %s is released %s, before %s on line %d has ended",
				fish.Tag, sheet.Quote(next.Name), stamp(next.Released), sheet.Quote(fish.Name), fish.Line)
		}
		fish.Ended = next.Released
	}
}

// checkDeadCodes refuses a dead code that could not be told from another fish's signal.
func (l *loader) checkDeadCodes(t *sheet.Table) {
	senders := map[decode.Tag][]*Fish{}
	for i := range l.Fish {
		fish := &l.Fish[i]
		if slices.Contains(l.TestTags, fish.Tag) {
			t.Warn(fish.Line, finding.New(testTagInFish, "tag %s of fish %s is also in test_tags", fish.Tag, sheet.Quote(fish.Name)).
				Mend("take it out of one", ""))
		}
		dead, ok := fish.DeadTag()
		if !ok {
			continue
		}
		if slices.Contains(l.TestTags, dead) {
			t.Warn(fish.Line, finding.New(testTagInFish, "the dead code of fish %s, %s, is also a test tag", sheet.Quote(fish.Name), dead))
		}
		collide := func(others []*Fish, signal string) {
			for _, other := range others {
				// With code=N, all of a batch share one dead code by design.
				shared := signal == "dead" && fish.Tagging.DeadSignal.Kind == FixedCode && other.Tagging.DeadSignal.Kind == FixedCode
				if !shared && spansOverlap(fish.Released, fish.Ended, other.Released, other.Ended) {
					t.Problems.Addf(t.Name, fish.Line, "the dead code of fish %s, %s, is also the %s code of fish %s on line %d: "+
						"correct the code, or give the fish its own dead_signal", sheet.Quote(fish.Name), dead, signal, sheet.Quote(other.Name), other.Line)
					return
				}
			}
		}
		collide(l.carriers[dead], "live")
		collide(senders[dead], "dead")
		senders[dead] = append(senders[dead], fish)
	}
}

// checkReleases warns of a mistyped year, which would also widen the dates that count as possible.
func (l *loader) checkReleases(t *sheet.Table) {
	if len(l.Fish) == 0 {
		return
	}
	releases := make([]time.Time, len(l.Fish))
	for i, fish := range l.Fish {
		releases[i] = fish.Released
	}
	slices.SortFunc(releases, time.Time.Compare)
	middle := releases[len(releases)/2]
	for _, fish := range l.Fish {
		if fish.Released.Before(middle.AddDate(-yearsBefore, 0, 0)) || fish.Released.After(middle.AddDate(yearsBefore, 0, 0)) {
			t.Warn(fish.Line, finding.New(farRelease, "fish %s is released %s, years from most others", sheet.Quote(fish.Name), stamp(fish.Released)).
				Mend("check the date", ""))
		}
	}
}
