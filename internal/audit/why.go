package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// Why explains one tag, from its raw rows to its fate.
type Why struct {
	Tag string `json:"tag"`
	// Answer says it in short.
	Answer []string `json:"answer"`
	// Fish are those that carried it, or the one that was asked about.
	Fish      []Carrier   `json:"fish"`
	Logged    []Logged    `json:"logged"`
	Rejected  []Rejected  `json:"rejected"`
	Near      []Near      `json:"near"`
	Listening []Listening `json:"listening"`
}

// Carrier is a fish that carried the tag.
type Carrier struct {
	Fish     string    `json:"fish"`
	Line     int       `json:"line"`
	Released time.Time `json:"released"`
	Ended    time.Time `json:"ended"`
	Fate     string    `json:"fate"`
}

// Logged sums up the rows of the tag's live or dead code on one receiver at one place.
type Logged struct {
	Tag       string    `json:"tag"`
	Receiver  string    `json:"receiver"`
	Place     string    `json:"place"`
	Rows      int       `json:"rows"`
	Confirmed int       `json:"confirmed"`
	First     time.Time `json:"first"`
	Last      time.Time `json:"last"`
}

// Rejected counts the rows that were not confirmed, for one reason.
type Rejected struct {
	Rows   int    `json:"rows"`
	Reason string `json:"reason"`
}

// Near is a tag in no fish that could be this one mistyped: its code on another frequency, or a code one slip away.
type Near struct {
	Tag string `json:"tag"`
	// Hits counts only those in runs that keep time.
	Hits   int       `json:"hits"`
	Places string    `json:"places"`
	First  time.Time `json:"first"`
	Last   time.Time `json:"last"`
}

// Listening says how far a station, or the surveys, could have heard the tag's frequency while it was at large.
type Listening struct {
	Place string  `json:"place"`
	Share float64 `json:"share" digits:"2"`
	Gaps  string  `json:"gaps"`
}

// Explain accounts for a tag. Fish, if not nil, limits it to one of the tag's carriers. Found are the findings of [Run].
func Explain(ctx context.Context, st *store.Store, snap *engine.Snapshot, found []finding.Finding, tag decode.Tag, fish *season.Fish) (*Why, error) {
	a := newAuditor(ctx, st, snap, snap.Season)
	if a.gatherRuns(); a.err != nil {
		return nil, a.err
	}
	carriers, filter := a.senders[tag], engine.Filter{Frequency: tag.Frequency, Code: &tag.Code}
	if fish != nil {
		carriers = []*season.Fish{fish}
	}
	if len(carriers) == 1 {
		filter = engine.Filter{Fish: carriers[0].Name}
	}
	w := &Why{Tag: tag.String(), Near: a.near(tag)}
	if err := w.readRows(ctx, snap, filter); err != nil {
		return nil, err
	}
	from, _ := a.Study.Dates()
	for i, f := range carriers {
		if i == 0 || f.Released.Before(from) {
			from = f.Released
		}
		w.Fish = append(w.Fish, Carrier{f.Name, f.Line, f.Released, f.Ended, string(f.Fate)})
		w.Answer = append(w.Answer, fmt.Sprintf("Fish %s is %s: %s.", f.Name, f.Fate, f.Reason))
	}
	w.Listening = a.listening(tag.Frequency, from)
	w.conclude(a, tag, carriers, found)
	return w, nil
}

func (w *Why) readRows(ctx context.Context, snap *engine.Snapshot, filter engine.Filter) error {
	err := snap.Detections(ctx, filter, func(d engine.Detection) error {
		tag, place := decode.Tag{Frequency: d.Frequency, Code: d.Code}.String(), cmp.Or(d.Station, d.Survey)
		i := len(w.Logged) - 1
		for i >= 0 && (w.Logged[i].Tag != tag || w.Logged[i].Receiver != d.Receiver || w.Logged[i].Place != place) {
			i--
		}
		if i < 0 {
			i, w.Logged = len(w.Logged), append(w.Logged, Logged{Tag: tag, Receiver: d.Receiver, Place: place, First: d.Time})
		}
		w.Logged[i].Rows++
		if w.Logged[i].Last = d.Time; d.Verdict == engine.Confirmed {
			w.Logged[i].Confirmed++
		} else if j := slices.IndexFunc(w.Rejected, func(r Rejected) bool { return r.Reason == d.Reason }); j >= 0 {
			w.Rejected[j].Rows++
		} else {
			w.Rejected = append(w.Rejected, Rejected{1, d.Reason})
		}
		return nil
	})
	slices.SortStableFunc(w.Logged, func(a, b Logged) int { return a.First.Compare(b.First) })
	slices.SortStableFunc(w.Rejected, func(a, b Rejected) int { return b.Rows - a.Rows })
	return err
}

func (a *auditor) near(tag decode.Tag) (near []Near) {
	runs := only(a.runs, func(r *run) bool {
		alike := r.tag.Code == tag.Code || r.tag.Frequency == tag.Frequency && oneSlipApart(r.tag.Code, tag.Code)
		return alike && r.tag != tag && r.strong && r.why == unlisted
	})
	for _, runs := range only(groups(runs, func(r *run) decode.Tag { return r.tag }), a.isRealTag) {
		first, last := extent(runs)
		near = append(near, Near{runs[0].tag.String(), hitsIn(runs), phrase.List(distinct(runs, (*run).place)), first, last})
	}
	slices.SortStableFunc(near, func(a, b Near) int { return b.Hits - a.Hits })
	return near
}

func (a *auditor) listening(frequency decode.Frequency, from time.Time) (all []Listening) {
	to := a.Effort.Reach("")
	if !to.After(from) {
		return nil
	}
	for _, station := range a.River.InOrder() {
		gaps := only(a.Effort.Gaps(station.Name, frequency, from, to), func(g effort.Gap) bool { return g.Sure })
		all = append(all, Listening{station.Name, a.Effort.Listening(station.Name, frequency, from, to),
			phrase.List(each(gaps, func(g effort.Gap) string { return string(g.Cause) + " " + dates(g.From, g.To) }))})
	}
	var missed []string
	surveys := 0
	for _, survey := range a.Surveys() {
		if survey.End.After(from) && a.Known(survey.Start) {
			if surveys++; !a.Effort.Searched(survey.Start, survey.End, frequency) {
				missed = append(missed, survey.Name+" did not scan the frequency")
			}
		}
	}
	if surveys > 0 {
		all = append(all, Listening{phrase.Count(surveys, "survey"), 1 - float64(len(missed))/float64(surveys), phrase.List(missed)})
	}
	return all
}

// conclude says what the tables come to.
func (w *Why) conclude(a *auditor, tag decode.Tag, carriers []*season.Fish, found []finding.Finding) {
	say := func(format string, args ...any) { w.Answer = append(w.Answer, fmt.Sprintf(format, args...)) }
	rows, confirmed := 0, 0
	for _, l := range w.Logged {
		rows, confirmed = rows+l.Rows, confirmed+l.Confirmed
	}
	switch {
	case slices.Contains(a.Study.TestTags, tag):
		say("%s is a test tag.", tag)
	case carriers == nil:
		say("No fish of the study has %s.", tag)
	}
	switch {
	case rows == 0:
		say("No receiver has logged a row on it.")
	case confirmed == 0:
		say("Receivers logged %s on it, and none counts. The commonest reason is: %s.", phrase.Count(rows, "row"), w.Rejected[0].Reason)
	default:
		say("Receivers logged %s on it, of which %d count.", phrase.Count(rows, "row"), confirmed)
	}
	// A finding is about the tag if it names a carrier or, for a tag in no fish, a silent fish that could be its carrier.
	concerns := func(name string) bool {
		f := a.Find(name)
		return slices.Contains(carriers, f) || carriers == nil && f.Tag.Code == tag.Code && silent(f)
	}
	found = only(found, func(f finding.Finding) bool { return slices.ContainsFunc(f.Fish, concerns) })
	slices.SortStableFunc(found, func(a, b finding.Finding) int { return min(len(b.Edits), 1) - min(len(a.Edits), 1) })
	for _, f := range found {
		if reason := a.Study.Dismissed(f); reason != "" {
			say("%s. This was dismissed: %s.", f.Plain(), reason)
		} else {
			say("%s [%s].", f.Plain(), f.ID())
		}
	}
	if confirmed > 0 || carriers == nil || found != nil {
		return
	}
	const mostly = 0.9
	switch deaf := only(w.Listening, func(l Listening) bool { return l.Share < mostly }); {
	case w.Listening == nil:
		say("There are no logs from after its release.")
	case deaf != nil:
		say("It could have passed unheard where nobody was listening for part of the time: %s.", phrase.List(each(deaf, func(l Listening) string { return l.Place })))
	default:
		say("Receivers were listening for it, so it most likely never came within range, or its tag failed.")
	}
}
