package question

import (
	"context"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

// Overrides asks for the rulings on fish.
type Overrides struct {
	Fish string `placeholder:"NAME" help:"List only the rulings on this fish."`
}

// Override is a row of overrides.csv as it was understood.
type Override struct {
	Fish     string    `json:"fish"`
	Fate     string    `json:"fate"`
	Time     time.Time `json:"time"`
	Action   string    `json:"action"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Receiver string    `json:"receiver"`
	Reason   string    `json:"reason"`
}

// Help is that of the command.
func (Overrides) Help() string {
	return `Of several fates for one fish, the last stands.

Example:

    redd overrides --fish 4002`
}

// Answer implements [Asker].
func (q Overrides) Answer(_ context.Context, in *Inquiry) (rows []Override, _ error) {
	st := in.study()
	if q.Fish != "" && !slices.ContainsFunc(st.Fish, func(f study.Fish) bool { return f.Name == q.Fish }) {
		return nil, refused(NotFound, season.NoFish(q.Fish))
	}
	for _, o := range st.Overrides {
		if q.Fish == "" || o.Fish == q.Fish {
			rows = append(rows, Override{o.Fish, o.Fate, o.Time, o.Action, o.From, o.To, o.Receiver, o.Reason})
		}
	}
	return rows, nil
}
