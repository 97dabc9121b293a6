package service

import (
	"context"
	"time"

	"github.com/redd-telemetry/redd/internal/season/engine"
)

// livePatience is how long a question waits for rows from ports to be analysed. Busy ports never pause,
// so after that it is answered from the last finished season.
const livePatience = 50 * time.Millisecond

// Engine returns the analysis of the last good version of the study.
func (s *Service) Engine() *engine.Engine { return s.current.Load().engine }

// Season returns the study's fates and all that goes with them. It holds every import and every edit,
// but may lack the last moments of a busy port; Engine().Season waits for those too.
func (s *Service) Season(ctx context.Context, o engine.Options) (*engine.Snapshot, error) {
	e := s.Engine()
	if some, bulk := e.Pending(); !some || bulk || !o.AsOf.IsZero() {
		return e.Season(ctx, o)
	}
	return e.Recent(ctx, livePatience)
}
