package audit

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

const (
	// runGap is the silence that ends a run: two turns of a long scan.
	runGap = 5 * time.Minute
	// A run is strong with strongHits hits, if at least beatGaps of its gaps, and beatShare of them, agree to a second.
	// Noise comes at random, and a tag keeps time whatever the sheets say its interval is.
	strongHits, beatGaps, beatShare = 6, 4, 0.25
	// longestBeat is the longest gap that counts, in seconds: one turn of a scan of ten frequencies on two antennas.
	longestBeat = 130
	// sameBurst joins the rows that two antennas log of one burst.
	sameBurst = 500 * time.Millisecond
	// fewHits is the shortest run that is reported where the study's dates or deployments hold it out.
	fewHits = 3
	// loneHits is the shortest run that shows a real tag, where no listed fish was near to make a phantom of it.
	loneHits = 8
	// In an hour with over stormRows of noise, short runs keep time by chance, so a run must have stormHits.
	stormRows, stormHits = 300, 30
)

// standing says whether a row counts for a fish, and if not, why.
type standing int

const (
	counted standing = iota
	impossibleDate
	unlisted
	beforeRelease
	afterEnd
	undeployed
	offSurvey
)

// run is one tag's hits on one receiver, close in time, that count for no fish.
type run struct {
	tag      decode.Tag
	receiver string
	// station is empty for a mobile receiver, or one that was not deployed.
	station  string
	why      standing
	from, to time.Time
	hits     int
	strong   bool
	// inCompany is set where other unreleased tags came or went with it, as they do in the crew's hands.
	inCompany bool
	// claimed is set once a finding has explained it.
	claimed bool
}

// place names where the run was heard. Each day of a mobile receiver is a place.
func (r *run) place() string { return cmp.Or(r.station, "the survey of "+calendar.Day(r.from)) }

func hitsIn(runs []*run) (hits int) {
	for _, r := range runs {
		hits += r.hits
	}
	return hits
}

func byStart(a, b *run) int { return a.from.Compare(b.from) }

// extent returns the start of the first run and the end of the last.
func extent(runs []*run) (from, to time.Time) {
	return slices.MinFunc(runs, byStart).from, slices.MaxFunc(runs, func(a, b *run) int { return a.to.Compare(b.to) }).to
}

func claimRuns(runs []*run) {
	for _, r := range runs {
		r.claimed = true
	}
}

// unclaimedRuns lists a tag's strong runs that count for no fish for some reasons, and that no finding has explained.
func (a *auditor) unclaimedRuns(tag decode.Tag, why ...standing) []*run {
	return only(a.runsOf[tag], func(r *run) bool { return r.strong && !r.claimed && slices.Contains(why, r.why) })
}

// unclaimedRunsOf is unclaimedRuns for a fish's live code, and for its dead code if no other fish shares that.
func (a *auditor) unclaimedRunsOf(f *season.Fish, why standing) []*run {
	runs := a.unclaimedRuns(f.Tag, why)
	if dead, ok := f.DeadTag(); ok && f.Tagging.DeadSignal.Kind == study.CodeOffset {
		runs = append(runs, a.unclaimedRuns(dead, why)...)
	}
	return runs
}

// heldOut lists, by receiver, the unexplained runs on listed tags that count for no fish for one reason.
func (a *auditor) heldOut(why standing) [][]*run {
	runs := only(a.runs, func(r *run) bool { return r.why == why && !r.claimed && a.senders[r.tag] != nil })
	slices.SortStableFunc(runs, func(a, b *run) int { return cmp.Or(cmp.Compare(a.receiver, b.receiver), a.from.Compare(b.from)) })
	return groups(runs, func(r *run) string { return r.receiver })
}

// fishOf names the fish that send the runs' codes.
func (a *auditor) fishOf(runs []*run) []string {
	var fish []*season.Fish
	for _, r := range runs {
		if senders := a.senders[r.tag]; len(senders) > 0 && senders[0].Tag == senders[len(senders)-1].Tag {
			fish = append(fish, senders...)
		}
	}
	return distinct(fish, func(f *season.Fish) string { return f.Name })
}

// isRealTag reports whether strong runs on one code must be a tag's. Two tags that collide make a phantom
// code that keeps time as well as they do, but only beside them.
func (a *auditor) isRealTag(runs []*run) bool {
	runs = only(runs, func(r *run) bool { return r.hits >= stormHits || !a.inAStorm(r) })
	return len(distinct(runs, (*run).place)) > 1 && hitsIn(runs) >= 2*loneHits ||
		slices.ContainsFunc(runs, func(r *run) bool { return r.hits >= loneHits && !a.besideAFish(r) })
}

func (a *auditor) inAStorm(r *run) bool {
	return slices.ContainsFunc(a.hoursWithin(r.receiver, r.from, r.to), func(h effort.Hour) bool { return h.Noise > stormRows })
}

func (a *auditor) besideAFish(r *run) bool {
	for i := range a.Fish {
		if f := &a.Fish[i]; f.Tag.Frequency == r.tag.Frequency {
			for j := range f.Track.Encounters {
				e := &f.Track.Encounters[j]
				here := e.Place.Name == r.station || e.Place.Survey && r.station == ""
				if here && e.First.Add(-runGap).Before(r.to) && e.Last.Add(runGap).After(r.from) {
					return true
				}
			}
		}
	}
	return false
}

func (a *auditor) gatherRuns() {
	for _, name := range a.store.Receivers() {
		receiver := a.Study.Receiver(name)
		for _, series := range a.series[name] {
			if series.Noise || receiver.IsNoise(series.Tag.Code) {
				continue
			}
			a.byTag[series.Tag] = append(a.byTag[series.Tag], series)
			if series.Rows > 1 && !slices.Contains(a.Study.TestTags, series.Tag) {
				a.readRuns(series, receiver)
			}
		}
	}
	slices.SortStableFunc(a.runs, func(a, b *run) int { return cmp.Or(season.CompareTags(a.tag, b.tag), a.from.Compare(b.from)) })
	for _, r := range a.runs {
		a.runsOf[r.tag] = append(a.runsOf[r.tag], r)
	}
	a.noteCompany()
}

// readRuns adds a series' runs. It leaps over the rows that count for a fish, which are nearly all of them.
func (a *auditor) readRuns(series store.Series, receiver *study.Receiver) {
	var current tally
	senders := a.senders[series.Tag]
	for resume, leapt := store.Earliest, true; leapt && resume <= series.Last; {
		leapt = false
		a.scanBy(a.logs.Skim, series, resume, func(rows []store.Row) bool {
			for i := range rows {
				row := &rows[i]
				if row.Time < resume {
					continue
				}
				p := receiver.Place(row.Time, row.UTC)
				at := a.instant(p.At)
				why, until := a.standingOf(senders, receiver, p, at)
				if why == counted {
					// Half of the way is safe whatever the clock's drift.
					_, steady := receiver.Steady(row.Time, row.UTC)
					resume = min(steady, row.Time+decode.Clock(until.Sub(at).Microseconds()/2))
					continue
				}
				if why != current.why || at.Sub(current.to).Abs() > runGap {
					a.keep(&current)
					current = tally{run: run{tag: series.Tag, receiver: series.Receiver, why: why, from: at}}
					if p.Station >= 0 {
						current.station = a.Study.Stations[p.Station].Name
					}
				}
				current.add(row, at)
			}
			leapt = resume > rows[len(rows)-1].Time
			return !leapt
		})
	}
	a.keep(&current)
}

// standingOf says whether a row counts for one of its code's senders and, if so, until when later rows will.
func (a *auditor) standingOf(senders []*season.Fish, receiver *study.Receiver, p study.Placement, at time.Time) (why standing, until time.Time) {
	active := slices.IndexFunc(senders, func(f *season.Fish) bool { return !at.Before(f.Released) && (f.Ended.IsZero() || at.Before(f.Ended)) })
	switch {
	case p.Impossible:
		return impossibleDate, until
	case senders == nil:
		return unlisted, until
	case active < 0 && slices.ContainsFunc(senders, func(f *season.Fish) bool { return !at.Before(f.Released) }):
		return afterEnd, until
	case active < 0:
		return beforeRelease, until
	case p.Undeployed:
		return undeployed, until
	}
	_, until = a.Study.PossibleDates()
	endAt := func(t time.Time) {
		if t.After(at) && t.Before(until) {
			until = t
		}
	}
	endAt(senders[active].Ended)
	for _, d := range receiver.Deployments() {
		endAt(d.To)
	}
	if surveys := a.Study.Surveys; p.Station < 0 && len(surveys) > 0 {
		i := sort.Search(len(surveys), func(i int) bool { return surveys[i].End.After(at) })
		if i == len(surveys) || surveys[i].Start.After(at) {
			return offSurvey, until
		}
		endAt(surveys[i].End)
	}
	return counted, until
}

// tally is a run being read.
type tally struct {
	run
	// gaps counts the gaps between its hits by their length in seconds, and summarised the bursts within summarised rows.
	gaps       [longestBeat + 1]int32
	summarised int
}

func (t *tally) add(row *store.Row, at time.Time) {
	gap := at.Sub(t.to).Abs()
	if t.hits > 0 && gap < sameBurst {
		return
	}
	if seconds := gap.Round(time.Second) / time.Second; t.hits > 0 && seconds <= longestBeat {
		t.gaps[seconds]++
	}
	t.summarised += max(int(row.Count)-1, 0)
	t.hits += max(int(row.Count), 1)
	// A clock's correction can put a later row earlier.
	if end := at.Add(row.Span); end.After(t.to) {
		t.to = end
	}
}

func (a *auditor) keep(t *tally) {
	if t.hits < fewHits || t.why != impossibleDate && !a.Known(t.from) {
		return
	}
	alike := t.summarised
	for i := range longestBeat {
		alike = max(alike, int(t.gaps[i]+t.gaps[i+1]))
	}
	t.strong = t.hits >= strongHits && alike >= beatGaps && float64(alike) >= beatShare*float64(t.hits-1)
	if t.strong || t.why == undeployed || t.why == offSurvey || t.why == impossibleDate {
		a.runs = append(a.runs, new(t.run))
	}
}

// dates writes the days from one time to another.
func dates(from, to time.Time) string {
	if calendar.Day(from) == calendar.Day(to) {
		return "on " + calendar.Day(from)
	}
	return "from " + calendar.Day(from) + " to " + calendar.Day(to)
}
