package fate

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Judge decides the fate of one fish, by the model's prior rates.
func Judge(h History) Result {
	river := newLayout([]*History{&h})
	fish := h.fish(river, h.Released, 0)
	return h.judge(river, fish, hmm.Infer(fish), hmm.Infer)
}

// Cohort judges the fish of one study together. It fits the model's rates to them, and sees what shows only
// across fish: a tagging boat, a flood, a batch of failing tags. The zero value is ready to use.
//
// It remembers its last call, so that the next has little to do if few fish have changed. The results are
// always those that a new Cohort would give. It is not safe for concurrent use.
type Cohort struct {
	model   hmm.Cohort
	members []member
}

type member struct {
	history *History
	river   *layout
	fish    *hmm.Fish
	path    *hmm.Path
	result  Result
}

// Judge decides the fates of some fish, which share one River. A history that is the same pointer as at
// its index in the last call must not have changed. Only the telemetry takes part in the fit.
func (c *Cohort) Judge(histories []*History) []Result {
	if len(histories) == 0 {
		return nil
	}
	if len(c.members) != len(histories) {
		c.members = make([]member, len(histories))
	}
	epoch := slices.MinFunc(histories, func(a, b *History) int { return a.Released.Compare(b.Released) }).Released
	river, fish := newLayout(histories), make([]*hmm.Fish, len(histories))
	_, laidOut := histories[0].River.(Reaches)
	batches := map[string]int{}
	for i, h := range histories {
		if _, known := batches[h.Batch]; !known {
			batches[h.Batch] = len(batches)
		}
		m := &c.members[i]
		if m.history != h || !laidOut || !m.fish.Epoch.Equal(epoch) || m.fish.Batch != batches[h.Batch] {
			*m = member{history: h, river: river, fish: h.fish(river, epoch, batches[h.Batch])}
		}
		fish[i] = m.fish
	}
	results := make([]Result, len(histories))
	for i, path := range c.model.Infer(fish) {
		m := &c.members[i]
		if m.path != path {
			m.path, m.result = path, m.history.judge(m.river, m.fish, path, func(f *hmm.Fish) *hmm.Path { return c.model.Variant(i, f) })
		}
		results[i] = m.result
	}
	return results
}

// fish returns the telemetry of a history, up to its end, as the model takes it.
func (h *History) fish(river *layout, epoch time.Time, batch int) *hmm.Fish {
	f := &hmm.Fish{
		Graph: river.graph, River: h.River, Effort: h.Effort, Reaches: river.reachesOf,
		Released: h.Released, AllDay: h.ReleasedAllDay, Site: tracks.Nowhere(), Starts: river.starts(h),
		Before: h.Before, Shared: h.Shared, OwnDeadCode: h.OwnDeadCode, Batch: batch, Epoch: epoch, TopKmPerHour: h.MaxKmPerDay / 24,
	}
	if f.River == nil {
		f.River = tracks.Unmapped{}
	}
	if h.ReleaseSite != nil {
		f.Site = *h.ReleaseSite
	}
	// With no entry station, a fish that is heard only outside may never have been in.
	f.ReleasedInside = f.Starts[0] != outside && (!h.ReleasedInside || hmm.Placed(f.Site))
	if end := h.end(); end != nil && !end.Time.IsZero() {
		f.Until = endOfDay(end.Time, end.AllDay)
	} else if h.Reused {
		f.Until = h.TagEnds
	}
	offer := func(e *tracks.Encounter) {
		if f.Until.IsZero() || !e.First.After(f.Until) {
			f.Observations = append(f.Observations, hmm.Observation{Encounter: e})
		}
	}
	for i := range h.Encounters {
		offer(&h.Encounters[i])
	}
	for i := range h.Doubtful {
		// Doubtful hits can add to a track, but cannot make a mark by themselves.
		if len(h.Encounters) > 0 || h.Doubtful[i].Zone == tracks.Outside {
			offer(&h.Doubtful[i])
		}
	}
	slices.SortStableFunc(f.Observations, func(a, b hmm.Observation) int { return a.First.Compare(b.First) })
	return f
}

// judge turns the path of a fish's telemetry into its result. Infer gives the path once its captures are added.
func (h *History) judge(river *layout, fish *hmm.Fish, path *hmm.Path, infer func(*hmm.Fish) *hmm.Path) Result {
	telemetry := h.account(river, path)
	r := telemetry.Result
	caught := *fish
	for _, c := range h.Captures {
		if e := c.encounter(); e != nil && (fish.Until.IsZero() || !e.First.After(fish.Until)) {
			caught.Observations = append(slices.Clip(caught.Observations), hmm.Observation{Encounter: e})
		}
	}
	if len(caught.Observations) > len(fish.Observations) {
		r = h.account(river, infer(&caught)).Result
		r.Encounters, r.SetAside = telemetry.Encounters, telemetry.SetAside
		if r.Fate.inside() && !telemetry.Fate.inside() && telemetry.Fate != Left {
			r.doubt("recaptured inside, though the telemetry alone makes it %s", telemetry.Fate)
		}
	}
	if h.Reused && !h.TagEnds.IsZero() && slices.Contains([]Fate{Alive, Outside, NosedIn, Left}, r.Fate) && r.FirstDead.IsZero() && h.end() == nil {
		h.handedIn(path, &r)
	}
	h.ruleOnLife(&r)
	h.applyCaptures(h.end(), &r)
	if h.Ruling != nil {
		unruled := *h
		unruled.Ruling = nil
		all := unruled.fish(river, fish.Epoch, fish.Batch)
		h.applyRuling(unruled.judge(river, all, infer(all), infer).Reason, &r)
	}
	r.Mark, r.Stays, r.StayChance = r.Fate.inside(), h.stays(telemetry, &r), telemetry.MarkChance
	if r.Fate == Dead && !r.Entered.IsZero() && !r.LastAlive.IsZero() && !r.FirstDead.IsZero() {
		r.ResidenceDays = max(0, calendar.Days(r.Entered, Interval{r.LastAlive, r.FirstDead}.Middle())-r.DaysAway())
	}
	return r
}
