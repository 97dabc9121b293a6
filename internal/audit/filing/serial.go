// Package filing checks that each log is stored under the receiver that made it, and under that one alone.
package filing

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// The kinds of finding.
const (
	OtherSerial  finding.Kind = "other_serial"
	CountedTwice finding.Kind = "counted_twice"
)

// Contradiction is the logs that are stored under one receiver and say that they are another's.
type Contradiction struct {
	Receiver, Logged string
	// Sources are the logs, by name. There is at least one.
	Sources []store.Source
}

// serialNumber matches Lotek's forms, such as 000123 and D0020006.
var serialNumber = regexp.MustCompile(`^[A-Za-z]?\d{4,}$`)

// pairing is the name that a log is stored under, and one that it gives itself.
type pairing struct{ receiver, logged string }

// Contradictions compares the name that a port, a drop folder or an import gave each log with the log's own.
// A name such as "fence" contradicts no serial number by itself, and a log that a person has moved is left to them.
func Contradictions(st *store.Store, s *study.Study) (found []Contradiction) {
	filed := byPairing(st.SourcesWhere(func(source *store.Source) bool { return len(source.Logged) > 0 }))
	receivers := receiversOf(st, s)
	for p, sources := range filed {
		if !sameSerial(p.receiver, p.logged) && (p.isAnothers(receivers) || isStray(p, filed)) {
			found = append(found, Contradiction{p.receiver, p.logged, sources})
		}
	}
	slices.SortFunc(found, func(a, b Contradiction) int {
		return cmp.Or(cmp.Compare(a.Receiver, b.Receiver), cmp.Compare(a.Logged, b.Logged))
	})
	return found
}

// ContradictionsOf is Contradictions for one log. An import asks it of each, so it copies the other logs' records only if it must.
func ContradictionsOf(st *store.Store, s *study.Study, source store.Source) (found []Contradiction) {
	for p, own := range byPairing([]store.Source{source}) {
		if sameSerial(p.receiver, p.logged) {
			continue
		}
		elsewhere := func(other *store.Source) bool {
			return other.Receiver != p.receiver && slices.Contains(other.Logged, p.logged)
		}
		related := func(other *store.Source) bool { return other.Receiver == p.receiver || elsewhere(other) }
		if p.isAnothers(receiversOf(st, s)) || len(st.SourcesWhere(elsewhere)) > 0 && isStray(p, byPairing(st.SourcesWhere(related))) {
			found = append(found, Contradiction{p.receiver, p.logged, own})
		}
	}
	slices.SortFunc(found, func(a, b Contradiction) int { return cmp.Compare(a.Logged, b.Logged) })
	return found
}

func byPairing(sources []store.Source) map[pairing][]store.Source {
	filed := map[pairing][]store.Source{}
	for _, source := range sources {
		if _, moved := source.Decided(store.Move); moved || source.Withdrawn {
			continue
		}
		for _, logged := range source.Logged {
			// An Orion's site is a setting, and its memory keeps the rows from before that was changed.
			if !strings.HasPrefix(logged, "site-") || len(source.Logged) == 1 {
				p := pairing{source.Receiver, logged}
				filed[p] = append(filed[p], source)
			}
		}
	}
	return filed
}

func receiversOf(st *store.Store, s *study.Study) []string {
	receivers := st.Receivers()
	for _, d := range s.Deployments {
		receivers = append(receivers, d.Receiver)
	}
	return receivers
}

// isAnothers reports whether the name that was logged is plainly that of another receiver.
func (p pairing) isAnothers(receivers []string) bool {
	return slices.ContainsFunc(receivers, func(name string) bool { return sameSerial(name, p.logged) }) ||
		serialNumber.MatchString(p.receiver) && serialNumber.MatchString(p.logged)
}

// sameSerial allows for the leading zeros that a spreadsheet drops, and for a name such as srx-000123.
func sameSerial(name, logged string) bool {
	name, logged = strings.ToLower(name), strings.ToLower(logged)
	return strings.TrimLeft(name, "0") == strings.TrimLeft(logged, "0") || serialNumber.MatchString(logged) && strings.Contains(name, logged)
}

// isStray reports whether, over the same days, the receiver had another serial number and this one had another receiver.
// Were they not at the same time, a receiver could simply have been moved.
func isStray(p pairing, filed map[pairing][]store.Source) bool {
	var hasOther, isOthers bool
	for other := range filed {
		if other != p && concurrent(filed[p], filed[other]) {
			hasOther, isOthers = hasOther || other.receiver == p.receiver, isOthers || other.logged == p.logged
		}
	}
	return hasOther && isOthers
}

func concurrent(a, b []store.Source) bool {
	span := func(sources []store.Source) (all store.Extent) {
		all.First, all.Last = store.Latest, store.Earliest
		for i := range sources {
			for _, e := range sources[i].Extents {
				all.First, all.Last = min(all.First, e.First), max(all.Last, e.Last)
			}
		}
		return all
	}
	x, y := span(a), span(b)
	return x.First < y.Last && y.First < x.Last
}

// Finding words the contradiction by its first log.
func (c Contradiction) Finding() finding.Finding {
	first, remedy := c.Sources[0], "move it to the receiver that made it, or to the same one to confirm"
	if first.Live {
		remedy = "correct the port's [[receiver]] in study.toml, and " + remedy
	}
	f := finding.New(OtherSerial, "%s is stored under receiver %s, but says that it is from receiver %s, so its fish may be at the wrong station", first.Name, c.Receiver, c.Logged)
	if more := len(c.Sources) - 1; more > 0 {
		f = finding.New(OtherSerial, "%s, as may those of %d more logs like it", f.Cause, more)
	}
	return f.Of(c.Receiver, c.Logged).Mend(remedy, "redd files move "+first.ID.String()+" "+c.Logged)
}
