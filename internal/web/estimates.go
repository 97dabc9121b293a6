package web

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"weak"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// advised is the estimate of `redd estimate`, or why there is none.
type advised struct {
	*escapement.Advice
	Why   string
	Trend *figure.Chart
}

func advise(ctx context.Context, snap *engine.Snapshot) advised {
	evidence := escapement.Of(snap.Season)
	advice, err := evidence.Advise(ctx, escapement.AdviceOptions{})
	if err != nil {
		return advised{Why: err.Error()}
	}
	series, err := evidence.Trend(ctx)
	if err != nil {
		advice.Warnings = append(advice.Warnings, finding.New("no_trend", "the estimate cannot be followed through the season: %v", err))
	}
	return advised{Advice: advice, Trend: figure.Trend(snap.Study.Zone, series)}
}

// Met reports whether the CV meets a target that the study sets.
func (a advised) Met() bool { return a.TargetMet != nil && *a.TargetMet }

// methodResult is a method with its outcome.
type methodResult struct {
	escapement.Method
	outcome
	Details []grid
}

// estimates is every method's view of a season, for the estimates page and the report.
type estimates struct {
	Advised advised
	// Runs estimate the run, and Further estimate or test something else. Without gave nothing.
	Runs, Further []methodResult
	Without       []lack
	Comparison    *figure.Chart
	Residence     residence
}

// lack is why some methods gave nothing.
type lack struct {
	Methods []string
	Why     string
}

func estimatesOf(ctx context.Context, snap *engine.Snapshot, link func(fish string) string) (e *estimates, err error) {
	e = &estimates{Advised: advise(ctx, snap)}
	if e.Residence, err = residenceOf(snap, link); err != nil {
		return nil, err
	}
	var intervals []figure.Interval
	for _, m := range methods() {
		o, err := outcomeOf(ctx, snap, m.Defaults())
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			// A report goes to people who have no use for the folder's path.
			e.addLack(m, strings.ReplaceAll(err.Error(), " in "+snap.Study.Dir+":", " in the study folder:"))
			continue
		}
		result := methodResult{Method: m, outcome: o, Details: gridsOf(o.brief, "method", "verdict")}
		if !m.OfRun {
			e.Further = append(e.Further, result)
			continue
		}
		if e.Runs = append(e.Runs, result); o.estimated() {
			intervals = append(intervals, figure.Interval{Name: words(m.Name), Abundance: o.Abundance})
		}
	}
	e.Comparison = figure.Comparison(intervals)
	return e, nil
}

func (e *estimates) addLack(m escapement.Method, why string) {
	i := slices.IndexFunc(e.Without, func(l lack) bool { return l.Why == why })
	if i < 0 {
		i, e.Without = len(e.Without), append(e.Without, lack{Why: why})
	}
	e.Without[i].Methods = append(e.Without[i].Methods, m.Title)
}

// estimateCache keeps the estimates of the last season asked about. Some models take seconds to fit.
type estimateCache struct {
	mu     sync.Mutex
	snap   weak.Pointer[engine.Snapshot]
	tables string
	kept   *estimates
}

func (c *estimateCache) of(ctx context.Context, snap *engine.Snapshot) (*estimates, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	tables := tableStamp(snap.Study.Dir)
	if c.snap.Value() != snap || c.tables != tables {
		fresh, err := estimatesOf(ctx, snap, fishPath)
		if err != nil {
			return nil, err
		}
		c.snap, c.tables, c.kept = weak.Make(snap), tables, fresh
	}
	return c.kept, nil
}

// tableStamp changes with any file of the study folder. Some methods read tables of their own, which a season knows nothing of.
func tableStamp(dir string) string {
	var stamp strings.Builder
	entries, _ := os.ReadDir(dir) // a method that needs the folder reports it
	for _, entry := range entries {
		if info, err := os.Stat(filepath.Join(dir, entry.Name())); err == nil && !info.IsDir() {
			fmt.Fprintln(&stamp, entry.Name(), info.Size(), info.ModTime().UnixNano())
		}
	}
	return stamp.String()
}

// residence is how long the marks lived.
type residence struct {
	summary.Residence
	Histogram, ByEntry *figure.Chart
}

func residenceOf(snap *engine.Snapshot, link func(fish string) string) (residence, error) {
	r, err := summary.ResidenceOf(snap.Season, "")
	labels := strings.NewReplacer("survival_mean_days", "the survival mean", "mean_days", "the mean residence")
	for i, warning := range r.Warnings {
		r.Warnings[i] = labels.Replace(warning)
	}
	// A chart of one or two fish says less than their figures do.
	const fewestCharted = 3
	if r.N < fewestCharted {
		return residence{Residence: r}, err
	}
	return residence{r, figure.Residence(snap.Fish), figure.ResidenceByEntry(snap.Season, link)}, err
}

type estimatesPage struct {
	*estimates
	Entries *figure.Chart
}

func (s *server) estimatesPage(w http.ResponseWriter, r *http.Request) error {
	f, snap, err := s.begin(r, "estimates")
	if err != nil {
		return err
	}
	page := estimatesPage{Entries: figure.Entries(snap.Season)}
	if page.estimates, err = s.estimates.of(r.Context(), snap); err != nil {
		return err
	}
	f.Title, f.Page = "Estimates", page
	return render(w, r, http.StatusOK, "estimates", f)
}
