package audit_test

import (
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// imported returns a store that holds the logs under a folder, each as rewrite leaves it. A nil rewrite changes none.
func imported(t testing.TB, logs string, rewrite func(name, log string) string) *store.Store {
	st := must(store.Open(t.TempDir(), store.Options{}))
	t.Cleanup(func() { st.Close() })
	err := filepath.WalkDir(logs, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		log := string(must(os.ReadFile(path)))
		if rewrite != nil {
			log = rewrite(entry.Name(), log)
		}
		if log != "" {
			_, err = st.Import(t.Context(), store.File{Name: entry.Name(), Reader: strings.NewReader(log)})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return st
}

// outcome is a study, analysed and audited.
type outcome struct {
	*engine.Snapshot
	found []finding.Finding
	// estimate is NaN where there is none.
	estimate float64
}

func analyse(t testing.TB, st *store.Store, s *study.Study) outcome {
	o := outcome{Snapshot: must(engine.New(st, s).Season(t.Context(), engine.Options{})), estimate: math.NaN()}
	o.found = slices.Concat(s.Findings, must(audit.Run(t.Context(), st, o.Snapshot)))
	if advice, err := escapement.Of(o.Season).Advise(t.Context(), escapement.AdviceOptions{}); err == nil {
		o.estimate = advice.Estimate
	}
	return o
}

func (o outcome) find(kinds ...finding.Kind) *finding.Finding {
	if i := slices.IndexFunc(o.found, func(f finding.Finding) bool { return slices.Contains(kinds, f.Kind) }); i >= 0 {
		return &o.found[i]
	}
	return nil
}

// edits joins those of all findings of a kind.
func (o outcome) edits(kind finding.Kind) (edits []edit.Edit) {
	for _, f := range o.found {
		if f.Kind == kind {
			edits = append(edits, f.Edits...)
		}
	}
	return edits
}
