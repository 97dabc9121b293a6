package study

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/study/zone"
)

// zoneName leaves out the files in a host's zone database that are not zones, such as localtime and posixrules.
var zoneName = regexp.MustCompile(`^[A-Z][\w+-]*(/[\w+-]+)*$`)

// ParseZone reads an IANA zone such as America/Vancouver, or a fixed offset such as -08:00 or UTC-8.
func ParseZone(text string) (*time.Location, error) {
	const advice = `use a name such as "America/Vancouver", or a fixed offset such as "-08:00"`
	text = strings.TrimSpace(text)
	if seconds, ok := sheet.ParseOffset(text); ok {
		return FixedZone(seconds), nil
	}
	if strings.EqualFold(text, "local") {
		return nil, fmt.Errorf("timezone %q would change with the computer: %s", text, advice)
	}
	if zoneName.MatchString(text) {
		if named, err := zone.Current().Load(text); err == nil {
			return named, nil
		}
	}
	return nil, fmt.Errorf("timezone %s is not known: %s", sheet.Quote(text), advice)
}

// FixedZone returns the zone that is always so many seconds east of UTC. Its name is one that [ParseZone] reads.
func FixedZone(seconds int) *time.Location {
	if seconds == 0 {
		return time.UTC
	}
	return time.FixedZone(time.Unix(0, 0).In(time.FixedZone("", seconds)).Format("-07:00"), seconds)
}

// ParseTime reads a date or time in the study's zone, unless it carries an offset.
// A bare date is the start of that day or, as an end, the start of the next.
func (s *Study) ParseTime(text string, end bool) (time.Time, error) {
	return parseTime(text, s.Zone, end)
}

func parseTime(text string, zone *time.Location, end bool) (time.Time, error) {
	var at time.Time
	moment, err := sheet.ParseMoment(text)
	if err == nil {
		at, err = moment.In(zone, end)
	}
	if err != nil {
		return time.Time{}, fmt.Errorf("%s %w", sheet.Quote(text), err)
	}
	return at, nil
}

// spansOverlap compares spans whose open ends are the zero time.
func spansOverlap(from1, to1, from2, to2 time.Time) bool {
	return (to1.IsZero() || from2.Before(to1)) && (to2.IsZero() || from1.Before(to2))
}

// backwards reports whether a span has both ends and no length.
func backwards(from, to time.Time) bool { return !from.IsZero() && !to.IsZero() && !to.After(from) }

// stamp writes a time for a message.
func stamp(t time.Time) string { return strings.TrimSuffix(t.Format("2006-01-02 15:04"), " 00:00") }
