package store

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Action is what an amendment does to a source.
type Action string

// The actions.
const (
	Withdraw  Action = "withdraw"
	Reinstate Action = "reinstate"
	Move      Action = "move"
	Redecode  Action = "redecode"
)

// aspect is the same for actions that overrule one another.
func (a Action) aspect() Action {
	if a == Reinstate {
		return Withdraw
	}
	return a
}

// Side is where an amendment was made, as seen from the store that holds it.
type Side string

// The sides.
const (
	Here      Side = ""
	AtStation Side = "station"
	// AtHub marks one that a station keeps, and does not apply, in case the hub loses its store.
	AtHub Side = "hub"
)

// Amendment is an entry in a source's log. Entries are only ever added.
type Amendment struct {
	ID   uint32 `json:"id"`
	Made Side   `json:"made,omitempty"`
	// Revision is the source's, where this was made. It orders a station's entries even if its clock is wrong.
	Revision int       `json:"revision"`
	Time     time.Time `json:"time,omitzero"`
	// Author is empty for a change by a redd that kept no log.
	Author string `json:"author,omitempty"`
	Action Action `json:"action"`
	// Receiver is that of a Move, and Reading that of a Redecode.
	Receiver string  `json:"receiver,omitempty"`
	Reading  Reading `json:"reading,omitzero"`
	// Size is the source's at the time.
	Size int64 `json:"size"`
}

type authorKey struct{}

// WithAuthor names who is behind the amendments that are made under a context.
func WithAuthor(ctx context.Context, author string) context.Context {
	return context.WithValue(ctx, authorKey{}, author)
}

func (a *Amendment) apply(o *Origin) {
	switch a.Action {
	case Withdraw, Reinstate:
		o.Withdrawn = a.Action == Withdraw
	case Move:
		o.Receiver = a.Receiver
	case Redecode:
		o.Reading = a.Reading
	}
}

// holdsIn reports whether a source stands as the amendment would have it.
func (a *Amendment) holdsIn(o Origin) bool {
	amended := o
	a.apply(&amended)
	return len(changes(&o, &amended)) == 0
}

// changes lists the amendments that turn one account of a source into another.
func changes(from, to *Origin) (list []Amendment) {
	if to.Withdrawn != from.Withdrawn {
		list = append(list, Withdrawal(to.Withdrawn))
	}
	if to.Receiver != from.Receiver {
		list = append(list, Amendment{Action: Move, Receiver: to.Receiver})
	}
	if !to.equal(from.Reading) {
		list = append(list, Amendment{Action: Redecode, Reading: to.Reading})
	}
	return list
}

// Withdrawal is the amendment that withdraws a source, or reinstates it.
func Withdrawal(withdrawn bool) Amendment {
	if withdrawn {
		return Amendment{Action: Withdraw}
	}
	return Amendment{Action: Reinstate}
}

// log adds entries that share all but their action with like.
func (o *Origin) log(like Amendment, entries ...Amendment) {
	o.Amendments = slices.Clip(o.Amendments) // The catalog's copy shares them.
	for _, a := range entries {
		a.ID, a.Made, a.Revision, a.Time, a.Author, a.Size = rand.Uint32(), like.Made, like.Revision, like.Time, like.Author, o.Size
		o.Amendments = append(o.Amendments, a)
	}
}

// amend applies amendments that are made here, and logs them.
func (o *Origin) amend(ctx context.Context, entries ...Amendment) {
	o.logUnrecorded()
	o.Revision++
	author, _ := ctx.Value(authorKey{}).(string)
	o.log(Amendment{Revision: o.Revision, Time: time.Now().UTC(), Author: author}, entries...)
	for _, a := range entries {
		a.apply(o)
	}
}

// logUnrecorded starts the log of a source that was amended before logs were kept. Nothing says by whom,
// so it counts as done here: then a station that disagrees raises a dispute, and never undoes it in silence.
func (o *Origin) logUnrecorded() {
	if o.Revision == 0 || slices.ContainsFunc(o.Amendments, func(a Amendment) bool { return a.Made != AtHub }) {
		return
	}
	o.log(Amendment{Revision: o.Revision}, changes(&Origin{Reading: o.Reading}, o)...)
}

// lastWord returns the index of the deciding entry among those of one side and aspect, or -1.
func (o *Origin) lastWord(side Side, aspect Action) int {
	last := -1
	for i, a := range o.Amendments {
		if a.Made != side || a.Action.aspect() != aspect {
			continue
		}
		// The order is that of the entries themselves, so that it is the same however they arrive.
		if b := o.Amendments[max(last, 0)]; last < 0 || cmp.Or(cmp.Compare(a.Revision, b.Revision), a.Time.Compare(b.Time), cmp.Compare(a.ID, b.ID)) > 0 {
			last = i
		}
	}
	return last
}

func aspects() []Action { return []Action{Withdraw, Move, Redecode} }

// follow makes the source stand as its log says: on each aspect, the last word here or else the stations'.
func (o *Origin) follow(sides ...Side) {
	for _, side := range sides {
		for _, aspect := range aspects() {
			if i := o.lastWord(side, aspect); i >= 0 {
				o.Amendments[i].apply(o)
			}
		}
	}
}

// RevisionAt returns the latest revision that the log has from a side.
func (o *Origin) RevisionAt(side Side) (revision int) {
	for _, a := range o.Amendments {
		if a.Made == side {
			revision = max(revision, a.Revision)
		}
	}
	return revision
}

// take adds the entries of one side in another store's log, as those of a side in this one.
func (o *Origin) take(entries []Amendment, theirs, ours Side) {
	for _, a := range entries {
		if a.Made == theirs && !slices.ContainsFunc(o.Amendments, func(b Amendment) bool { return b.ID == a.ID }) {
			a.Made = ours
			o.Amendments = append(slices.Clip(o.Amendments), a)
		}
	}
}

// hear takes a station's account of a source into the hub's log, and applies the log.
func (o *Origin) hear(station *Origin) {
	if len(changes(o, station)) > 0 {
		o.logUnrecorded()
	}
	heard, entries := o.RevisionAt(AtStation), len(o.Amendments)
	o.take(station.Amendments, Here, AtStation)
	o.take(station.Amendments, AtHub, Here)
	if station.Revision > max(heard, station.RevisionAt(Here)) {
		// Its redd keeps no log, so the entries are read off the result.
		before := *o
		before.follow(AtStation)
		made := changes(&before, station)
		if len(made) == 0 {
			made = []Amendment{Withdrawal(station.Withdrawn)}
		}
		o.log(Amendment{Made: AtStation, Revision: station.Revision, Time: time.Now().UTC()}, made...)
	}
	if o.follow(AtStation, Here); len(o.Amendments) > entries {
		o.Revision = max(o.Revision, o.RevisionAt(Here)) + 1
	}
}

// Dispute is an amendment by a station that has no effect, because the hub had already said otherwise.
type Dispute struct{ Station, Hub Amendment }

// Disputes lists them. One ends when the hub amends that aspect again, either way.
func (o *Origin) Disputes() (disputes []Dispute) {
	for _, aspect := range aspects() {
		station, hub := o.lastWord(AtStation, aspect), o.lastWord(Here, aspect)
		if hub >= 0 && station > hub && !o.Amendments[station].holdsIn(*o) {
			disputes = append(disputes, Dispute{o.Amendments[station], o.Amendments[hub]})
		}
	}
	return disputes
}

// Decided returns the entry that decides one aspect of the source, if any does.
func (o *Origin) Decided(aspect Action) (Amendment, bool) {
	for _, side := range []Side{Here, AtStation} {
		if i := o.lastWord(side, aspect.aspect()); i >= 0 {
			return o.Amendments[i], true
		}
	}
	return Amendment{}, false
}

// InForce reports whether an entry of the log decides how the source stands.
func (o *Origin) InForce(a Amendment) bool {
	decided, ok := o.Decided(a.Action)
	return ok && decided.ID == a.ID
}

// KeepRulings has a station keep the hub's own entries for a source. It changes no rows.
func (s *Store) KeepRulings(id SourceID, hubs []Amendment) error {
	s.amending.Lock()
	defer s.amending.Unlock()
	source, ok := s.Source(id)
	// An open session's record is its port's to write. The hub offers them again once it has ended.
	if !ok || source.Open {
		return nil
	}
	before := len(source.Amendments)
	if source.take(hubs, Here, AtHub); len(source.Amendments) == before {
		return nil
	}
	if err := s.record(source); err != nil {
		return fmt.Errorf("keeping the hub's amendments of %s: %w", source.Name, err)
	}
	return nil
}

// Describe says who did what to a file.
func (a *Amendment) Describe(file string) string {
	author := cmp.Or(a.Author, "someone")
	switch a.Action {
	case Withdraw:
		return author + " withdrew " + file
	case Reinstate:
		return author + " reinstated " + file
	case Move:
		return author + " moved " + file + " to " + cmp.Or(a.Receiver, "the receiver that it names")
	case Redecode:
	}
	return author + " decoded " + file + " again"
}
