package effort

import (
	"time"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Battery returns when a fish's tag began to transmit, and when it was due to stop. That is zero if the study does not say.
// Makers warrant less than a battery gives, so a tag may be heard after it; its silence then says nothing.
func Battery(f *study.Fish) (from, to time.Time) {
	from, to = f.Released.Add(f.Tagging.Delay), f.Ended
	if spent := from.Add(f.Tagging.Life); f.Tagging.Life > 0 && (to.IsZero() || spent.Before(to)) {
		to = spent
	}
	return from, to
}

// Transmitting returns the chance that a fish's tag was on at a moment drawn from a span.
// Nobody records the phase of a duty cycle, so the cycle counts as its share.
func Transmitting(f *study.Fish, from, to time.Time) float64 {
	if t := &f.Tagging; t.Delay == 0 && t.Life == 0 && t.Off == 0 && f.Ended.IsZero() && !from.Before(f.Released) {
		return 1 // as for most tags; the model asks this millions of times
	}
	began, spent := Battery(f)
	if spent.IsZero() {
		spent = dusk
	}
	to = calendar.Later(to, from.Add(time.Second))
	on := span{calendar.Later(from, began), calendar.Earlier(to, spent)}
	if on.empty() {
		return 0
	}
	share := on.to.Sub(on.from).Hours() / to.Sub(from).Hours()
	if t := f.Tagging; t.Off > 0 {
		share *= t.On.Hours() / (t.On + t.Off).Hours()
	}
	return share
}
