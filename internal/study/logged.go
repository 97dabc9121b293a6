package study

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Logged sums up the stored rows of one receiver.
type Logged struct {
	Receiver string
	HasGPS   bool
	// Readings are the times of some of its rows, the first and last among them.
	Readings []decode.Clock
}

// CheckReceivers warns where the study's receivers and those that have logs do not agree.
// A receiver under the wrong name is taken for a mobile one, and its station then hears nothing.
func (s *Study) CheckReceivers(logged []Logged) sheet.Problems {
	var warnings sheet.Problems
	var stored index
	for _, l := range logged {
		stored.add(l.Receiver)
	}
	unmatched := func(file string, line int, what, name string) {
		switch alike, ok := stored.find(name); {
		case len(logged) == 0 || ok && alike == name:
		case ok:
			warnings.Addf(file, line, "%s %s matches no stored receiver: write %s, exactly as in the logs", what, sheet.Quote(name), sheet.Quote(alike))
		default:
			unlisted := slices.DeleteFunc(slices.Clone(stored.names), func(name string) bool { return len(s.Receiver(name).deployments) > 0 })
			warnings.Addf(file, line, "%s %s has no logs yet, or they are under another name%s", what, sheet.Quote(name), suggest(name, unlisted))
		}
	}
	for _, d := range s.Deployments {
		unmatched(configFile, d.Line, "[[receiver]]", d.Receiver)
	}
	for _, c := range s.Clocks {
		unmatched(configFile, c.Line, "[[clock]] receiver", c.Receiver)
	}
	for _, o := range s.Overrides {
		if o.Receiver != "" {
			unmatched("overrides", o.Line, "receiver", o.Receiver)
		}
	}
	for _, l := range logged {
		r := s.Receiver(l.Receiver)
		if len(r.deployments) == 0 && len(s.Stations) > 0 && !l.HasGPS && len(l.Readings) > 0 {
			warnings.Addf(configFile, 0, "receiver %s has no GPS and is at no station, so its rows count as a mobile survey's: "+
				"add a [[receiver]] with its name and station, or with no station if it is mobile", sheet.Quote(l.Receiver))
		}
		if at := r.lastUndeployed(l.Readings); !at.IsZero() {
			warnings.Addf(configFile, r.deployments[0].Line, "receiver %s has rows outside the from and to of every [[receiver]] entry, as at %s",
				sheet.Quote(l.Receiver), stamp(at))
		}
	}
	warnings.Sort()
	return warnings
}

// lastUndeployed returns the last of the readings that no deployment covers, unless it is from before the study.
func (r *Receiver) lastUndeployed(readings []decode.Clock) time.Time {
	var last time.Time
	began, _ := r.study.Dates()
	for _, reading := range readings {
		p := r.Place(reading, false)
		if at := time.UnixMicro(p.At).In(r.study.Zone); p.Undeployed && !p.Impossible && at.After(began) && at.After(last) {
			last = at
		}
	}
	return last
}
