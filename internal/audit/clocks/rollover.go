package clocks

import (
	"time"

	"github.com/redd-telemetry/redd/decode"
)

const (
	// gpsEra is the 1,024 weeks after which the week number that GPS sends starts again from 0.
	gpsEra = 1024 * 7 * day
	// A season's rows start at most this long before the study's first date, and end at most this long after its last.
	rolloverLead  = year
	rolloverTrail = 2 * year
)

// rollover returns the true time of a failure's first row, if a GPS week rollover explains its dates.
func (c *checker) rollover(name string, f *stretch) (time.Time, bool) {
	first, last := c.study.Dates()
	if first.IsZero() || isFactoryDate(f.first) && len(f.fixes) == 0 {
		return time.Time{}, false
	}
	// Two eras would also turn the GPS epoch of 1980, which a receiver shows before it has a fix, into April 2019.
	for _, shift := range []decode.Clock{gpsEra, -gpsEra} {
		if f.first+shift >= decode.ClockOf(first)-rolloverLead && f.last+shift <= decode.ClockOf(last)+rolloverTrail {
			return time.UnixMicro(c.study.Receiver(name).Place(f.first+shift, f.utc).At).In(c.study.Zone), true
		}
	}
	return time.Time{}, false
}

// isFactoryDate reports whether a reading is in the first days of 2000, from which a clock counts once its battery has failed.
// Those lie 1,024 weeks before August 2019 by chance.
func isFactoryDate(reading decode.Clock) bool {
	date := reading.Face()
	return date.Year() == 2000 && date.YearDay() <= 2
}
