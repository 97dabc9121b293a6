package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

const (
	// quickAudit is short enough to repeat for every question.
	quickAudit = 10 * time.Millisecond
	// A longer audit is repeated for rows from ports only after restFactor times as long as it took, and holds up no question.
	restFactor = 100
)

// audits keeps the last audit of one edition of the study.
type audits struct {
	sync.Mutex
	last *audited
	// imports counts the store's changes that did not come from a port. Any of them outdates an audit at once.
	imports   int
	repeating bool
}

type audited struct {
	of       *engine.Snapshot
	imports  int
	findings []finding.Finding
	took     time.Duration
	ended    time.Time
}

func (a *audits) imported() {
	a.Lock()
	defer a.Unlock()
	a.imports++
}

// Audit returns the disagreements of a season's sheets and logs, dismissed ones too. They hold every import and
// edit, but may lack the last minute or two of a busy port.
func (s *Service) Audit(ctx context.Context, snap *engine.Snapshot) ([]finding.Finding, error) {
	a := s.auditsOf(snap)
	a.Lock()
	last := a.last
	serves := last != nil && (last.of == snap || last.imports == a.imports && last.took > quickAudit)
	if serves && last.of != snap && !a.repeating && time.Since(last.ended) > restFactor*last.took {
		a.repeating = true
		go func() {
			_, _ = s.auditAfresh(context.WithoutCancel(ctx), snap) // The last audit stands, and the next question tries again.
			a.Lock()
			defer a.Unlock()
			a.repeating = false
		}()
	}
	a.Unlock()
	if serves {
		return last.findings, nil
	}
	return s.auditAfresh(ctx, snap)
}

// auditsOf returns where a season's audit is kept: nowhere, for a past one.
func (s *Service) auditsOf(snap *engine.Snapshot) *audits {
	if current := s.current.Load(); current.study == snap.Study && snap.AsOf.IsZero() {
		return &current.audits
	}
	return &audits{}
}

func (s *Service) auditAfresh(ctx context.Context, snap *engine.Snapshot) ([]finding.Finding, error) {
	a := s.auditsOf(snap)
	a.Lock()
	last, imports := a.last, a.imports
	a.Unlock()
	if last != nil && last.of == snap {
		return last.findings, nil
	}
	// A season that lacks an import must not stand for one that has it.
	if _, bulk := s.Engine().Pending(); bulk || s.Engine().Latest() != snap {
		imports--
	}
	began := time.Now()
	findings, err := s.runAudit(ctx, snap)
	if err != nil {
		return nil, err
	}
	a.Lock()
	defer a.Unlock()
	a.last = &audited{snap, imports, findings, time.Since(began), time.Now()}
	return findings, nil
}

// Check lists what is wrong or doubtful in the study's files, and where they disagree with a season's logs.
// The entries are not yet weighed or ranked.
func (s *Service) Check(ctx context.Context, snap *engine.Snapshot) ([]audit.Entry, error) {
	report, err := study.Inspect(s.dir)
	if err != nil || report.Study == nil {
		return audit.Entries(report, nil), err
	}
	found, err := s.auditAfresh(ctx, snap)
	return audit.Entries(report, found), err
}

// ErrNoFinding says that the study has no finding with some ID.
var ErrNoFinding = errors.New("no finding has the id")

func (s *Service) findEntry(ctx context.Context, id string) (audit.Entry, error) {
	snap, err := s.Season(ctx, engine.Options{})
	if err != nil {
		return audit.Entry{}, err
	}
	entries, err := s.Check(ctx, snap)
	if err != nil {
		return audit.Entry{}, err
	}
	if i := slices.IndexFunc(entries, func(e audit.Entry) bool { return e.ID == id && id != "" }); i >= 0 {
		return entries[i], nil
	}
	return audit.Entry{}, fmt.Errorf("%w %q: it may have been mended already", ErrNoFinding, id)
}

// EditsOf returns the likely edit of a finding.
func (s *Service) EditsOf(ctx context.Context, id string) ([]edit.Edit, error) {
	e, err := s.findEntry(ctx, id)
	if err == nil && e.Finding.Edits == nil {
		err = fmt.Errorf("finding %s has no edit that redd can make: %s", id, e.Message)
	}
	return e.Finding.Edits, err
}

// Dismissal returns the edit that dismisses a finding.
func (s *Service) Dismissal(ctx context.Context, id, reason string) ([]edit.Edit, error) {
	e, err := s.findEntry(ctx, id)
	switch reason = strings.TrimSpace(reason); {
	case err != nil:
		return nil, err
	case reason == "":
		return nil, errors.New("a dismissal needs a reason, which the report prints")
	case e.Level == audit.Dismissed:
		return nil, fmt.Errorf("finding %s is dismissed already: %s", id, e.Reason)
	}
	return []edit.Edit{edit.AddEntry{Name: "dismiss", Keys: []edit.Pair{{Key: "id", Value: edit.Text(id)}, {Key: "reason", Value: edit.Text(reason)}}}}, nil
}
