// Package audit answers one question: do the sheets agree with the logs?
//
// It accounts for every strong run of hits that counts for no fish, and for every tag that is never heard. Each check
// is a file, and a line in checks. A check reports a finding with its likely edit, and changes nothing.
package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

const (
	day  = 24 * time.Hour
	year = 365 * day

	configFile = "study.toml"
)

// checks run in this order. One slip has many symptoms, so a check claims the runs, fish and stations that it explains,
// and those that follow pass over them.
var checks = []func(*auditor){
	(*auditor).receiverNames,
	(*auditor).fixedTakenForMobile,
	(*auditor).serialsContradicted,
	(*auditor).logsCountedTwice,
	(*auditor).serialInTwoPlaces,
	(*auditor).rowsHeldOut,
	(*auditor).clockYearsOut,
	(*auditor).rowsOutsideDeployments,
	(*auditor).tripsInNoSurvey,
	(*auditor).burstIntervals,
	(*auditor).frequenciesMistyped,
	(*auditor).frequenciesNotScanned,
	(*auditor).deadCodeUnstated,
	(*auditor).codesInUse,
	(*auditor).codesSwapped,
	(*auditor).releasesTooLate,
	(*auditor).releasesTooEarly,
	(*auditor).endedTooEarly,
	(*auditor).codesMistyped,
	(*auditor).codesBeyondTheSet,
	(*auditor).unlistedTags,
	(*auditor).stationOrder,
	(*auditor).antennasMisnamed,
	(*auditor).antennasReversed,
	(*auditor).stationsStopped,
	(*auditor).capturesOutOfSeason,
	(*auditor).totalsAmongTallies,
	(*auditor).samplesMisspelt,
	(*auditor).mixedUnits,
	(*auditor).numbersOfTwoSeries,
	(*auditor).recapturesContradicted,
	(*auditor).overridesOutOfSeason,
}

// Run holds a season's sheets against the stored rows. It lists dismissed findings too.
// It reads the rows that count for no fish, and others only to follow up a suspicion.
func Run(ctx context.Context, st *store.Store, snap *engine.Snapshot) ([]finding.Finding, error) {
	a := newAuditor(ctx, st, snap, snap.Season)
	a.gatherRuns()
	return a.run(checks...)
}

// Receivers makes only the checks of the study's receivers that need no analysis, and so is quick on a store of any size.
func Receivers(ctx context.Context, st *store.Store, s *study.Study) ([]finding.Finding, error) {
	a := newAuditor(ctx, st, st, &season.Season{Study: s, Effort: effort.New(s, nil)})
	return a.run((*auditor).receiverNames, (*auditor).fixedTakenForMobile, (*auditor).logsCountedTwice, (*auditor).rowsOutsideDeployments)
}

func (a *auditor) run(checks ...func(*auditor)) ([]finding.Finding, error) {
	for _, check := range checks {
		if check(a); a.err != nil {
			return nil, fmt.Errorf("holding the sheets against the logs: %w", a.err)
		}
	}
	return a.found, nil
}

// logs are the stored rows, either as they were logged or under the codes that a season takes to have been sent.
type logs interface {
	Series() []store.Series
	Scan(series store.Series, from, to decode.Clock, visit func([]store.Row) error) error
	Skim(series store.Series, from, to decode.Clock, visit func([]store.Row) error) error
}

// auditor is one audit under way.
type auditor struct {
	*season.Season
	ctx   context.Context
	store *store.Store
	logs  logs
	// series lists each receiver's, and byTag each tag's but for noise.
	series map[string][]store.Series
	byTag  map[decode.Tag][]store.Series
	// senders lists the fish that send each live or dead code.
	senders  map[decode.Tag][]*season.Fish
	taggings map[string]*tagging
	// runs are those that count for no fish, by tag and then in time order.
	runs []*run
	// runsOf holds the same runs by tag.
	runsOf map[decode.Tag][]*run

	// hours holds the hours in which each receiver logged, once they have been asked for.
	hours map[string][]effort.Hour

	// The fish, stations, receivers and lengths whose symptoms a finding has explained.
	claimedFish, claimedStations, claimedReceivers map[string]bool
	unitsMixed                                     bool

	found []finding.Finding
	// err is the first failure to read rows. After it, scan visits none.
	err error
}

func newAuditor(ctx context.Context, st *store.Store, logs logs, s *season.Season) *auditor {
	a := &auditor{
		Season: s, ctx: ctx, store: st, logs: logs, taggings: taggingsOf(s.Study), series: map[string][]store.Series{}, byTag: map[decode.Tag][]store.Series{},
		senders: map[decode.Tag][]*season.Fish{}, runsOf: map[decode.Tag][]*run{}, hours: map[string][]effort.Hour{},
		claimedReceivers: map[string]bool{}, claimedFish: map[string]bool{}, claimedStations: map[string]bool{},
	}
	for i := range s.Fish {
		f := &s.Fish[i]
		a.senders[f.Tag] = append(a.senders[f.Tag], f)
		if dead, ok := f.DeadTag(); ok {
			a.senders[dead] = append(a.senders[dead], f)
		}
	}
	for _, series := range logs.Series() {
		a.series[series.Receiver] = append(a.series[series.Receiver], series)
	}
	return a
}

func (a *auditor) report(f finding.Finding) { a.found = append(a.found, f) }

var errEnough = errors.New("enough rows")

// scan visits a series' rows block by block, until visit returns false.
func (a *auditor) scan(series store.Series, visit func([]store.Row) (more bool)) {
	a.scanBy(a.logs.Scan, series, store.Earliest, visit)
}

// scanner is the Scan or the Skim of some logs.
type scanner func(series store.Series, from, to decode.Clock, visit func([]store.Row) error) error

// scanBy is scan from a reading on.
func (a *auditor) scanBy(scan scanner, series store.Series, from decode.Clock, visit func([]store.Row) (more bool)) {
	if a.err != nil {
		return
	}
	err := scan(series, from, store.Latest, func(rows []store.Row) error {
		if !visit(rows) {
			return errEnough
		}
		return a.ctx.Err()
	})
	if !errors.Is(err, errEnough) {
		a.err = err
	}
}

func (a *auditor) instant(micros int64) time.Time { return time.UnixMicro(micros).In(a.Study.Zone) }

// silent reports whether the logs hold no more of a fish than noise could give.
func silent(f *season.Fish) bool {
	hits := 0
	for i := range f.Track.Encounters {
		if e := &f.Track.Encounters[i]; !e.Weak {
			hits += e.Hits
		}
	}
	return hits < strongHits
}

// unexplained lists the fish that no finding has claimed and that pass a test.
func (a *auditor) unexplained(test func(*season.Fish) bool) (fish []*season.Fish) {
	for i := range a.Fish {
		if f := &a.Fish[i]; !a.claimedFish[f.Name] && test(f) {
			fish = append(fish, f)
		}
	}
	return fish
}

// claim marks fish as explained, and returns their names.
func (a *auditor) claim(fish ...*season.Fish) []string {
	for _, f := range fish {
		a.claimedFish[f.Name] = true
	}
	return names(fish)
}

// deploymentsAt lists the [[receiver]] entries of a station.
func (a *auditor) deploymentsAt(station string) []study.Deployment {
	return slices.DeleteFunc(slices.Clone(a.Study.Deployments), func(d study.Deployment) bool { return d.Station != station })
}

// claimStationsOf marks a receiver and its stations as explained.
func (a *auditor) claimStationsOf(receiver string) {
	a.claimedReceivers[receiver] = true
	for _, d := range a.Study.Receiver(receiver).Deployments() {
		a.claimedStations[d.Station] = true
	}
}

// heardAt names the fish with a visit to any of the stations.
func (a *auditor) heardAt(stations ...string) (fish []string) {
	for i := range a.Fish {
		for _, e := range a.Fish[i].Track.Encounters {
			if !e.Place.Survey && slices.Contains(stations, e.Place.Name) {
				fish = append(fish, a.Fish[i].Name)
				break
			}
		}
	}
	return fish
}

func (a *auditor) hoursOf(receiver string) []effort.Hour {
	if a.hours[receiver] == nil {
		a.hours[receiver] = a.Effort.Hours(receiver)
	}
	return a.hours[receiver]
}

// hoursWithin returns the hours of a span in which a receiver logged.
func (a *auditor) hoursWithin(receiver string, from, to time.Time) []effort.Hour {
	hours := a.hoursOf(receiver)
	after := func(t time.Time) int {
		return sort.Search(len(hours), func(i int) bool { return hours[i].Start.After(t) })
	}
	return hours[after(from.Add(-time.Hour)):after(to)]
}

func (a *auditor) loggedWithin(receiver string, from, to time.Time) bool {
	return len(a.hoursWithin(receiver, from, to)) > 0
}

func names(fish []*season.Fish) []string {
	return each(fish, func(f *season.Fish) string { return f.Name })
}
