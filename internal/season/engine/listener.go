package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/redd-telemetry/redd/internal/season/effort"
)

// listener is one receiver's record, with what it was made of.
type listener struct {
	channels []*channel
	statuses effort.Statuses
	log      *effort.Log
}

// listReceivers gives the season its effort, keeping the old logs where nothing has changed.
func (s *Snapshot) listReceivers(old *Snapshot, changed changes) error {
	channels := map[string][]*channel{}
	for _, c := range s.channels {
		channels[c.key.receiver] = append(channels[c.key.receiver], c)
	}
	s.receivers = map[string]*listener{}
	var logs []*effort.Log
	for _, name := range s.store.Receivers() {
		l := &listener{channels: channels[name]}
		slices.SortFunc(l.channels, func(a, b *channel) int { return cmp.Compare(a.key.frequency, b.key.frequency) })
		if before := old.receivers[name]; before == nil || changed.statuses[name] {
			statuses, err := s.store.Statuses(name)
			if err != nil {
				return err
			}
			l.statuses = effort.Condense(statuses)
		} else if l.statuses = before.statuses; slices.Equal(l.channels, before.channels) {
			l = before
		}
		if l.log == nil {
			counted := make([]effort.Channel, len(l.channels))
			for i, c := range l.channels {
				counted[i] = effort.Channel{Frequency: c.key.frequency, Noise: &c.noise}
			}
			l.log = effort.NewLog(s.Study, s.AsOf, name, counted, l.statuses)
		}
		s.receivers[name], logs = l, append(logs, l.log)
	}
	s.Effort = effort.New(s.Study, logs)
	return nil
}

// coverAhead has the receivers' periods worked out on both cores. Any that it leaves are worked out when first wanted.
func (s *Snapshot) coverAhead(ctx context.Context) {
	names := s.Effort.Receivers()
	_ = inParallel(ctx, s, batchWorkers, len(names), func(_ *worker, i int) error {
		s.Effort.Logged(names[i])
		return nil
	})
}
