package web

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// advised is the study's one estimate, or why there is none.
type advised struct {
	*escapement.Advice
	Why   string
	Trend *figure.Chart
	// Chosen is the method that gives it, with its workings.
	Chosen methodResult
}

func advise(at *sitting) advised {
	own, err := try(at, question.StudyEstimate{})
	if err != nil {
		return advised{Why: err.Error()}
	}
	chosen, _ := escapement.Find(own.Workings.Lead().Method)
	return advised{Advice: own.Advice, Trend: figure.Trend(at.snap.Study.Zone, own.Trend), Chosen: methodResult{chosen, workingsOf(at, own.Workings)}}
}

// Counted reports whether the estimate is made of one count of marks, of fish examined and of recaptures.
func (a advised) Counted() bool { return a.Examined > 0 }

// Met reports whether the CV meets a target that the study sets.
func (a advised) Met() bool { return a.TargetMet != nil && *a.TargetMet }

// workings is a method's result, laid out for a page.
type workings struct {
	estimate.Abundance
	Warnings []finding.Finding
	// Verdict is a test's conclusion, in a sentence.
	Verdict string
	// Chart is the result's own, if it has one, under its Heading.
	Chart   *figure.Chart
	Heading string
	Details []grid
}

func workingsOf(at *sitting, result escapement.Result) workings {
	// Those that bear on every method are given once, for the whole page.
	own := slices.DeleteFunc(slices.Clone(result.Warned()), func(f finding.Finding) bool { return has(at.findings, f) })
	w := workings{Abundance: result.Lead().Abundance, Warnings: own}
	if test, ok := result.(escapement.Concluder); ok {
		w.Verdict = test.Conclusion()
	}
	switch r := result.(type) {
	case *escapement.PopulationsResult:
		w.Chart, w.Heading = figure.RunTiming(r.Timing), "Run timing by population"
	case *escapement.SplineResult:
		w.Chart, w.Heading = figure.RunCurve(at.snap.Study.Zone, r.Strata), "The run curve"
	case *escapement.DistributionResult:
		w.Chart, w.Heading = figure.Areas(r.Areas), "Spawners by area"
	}
	if long, ok := result.(escapement.Briefer); ok {
		result = long.Brief()
	}
	w.Details = gridsOf(result, "method", "verdict")
	return w
}

// methodResult is a method with its result.
type methodResult struct {
	escapement.Method
	workings
}

// estimates is every method's view of a season, for the estimates page and the report.
type estimates struct {
	Advised advised
	// Runs estimate the run, and Further estimate or test something else. Without gave nothing.
	Runs, Further []methodResult
	Without       []lack
	Comparison    *figure.Chart
}

// Charted lists the results that have a chart. The study's own stands for the same method with its defaults.
func (e *estimates) Charted() []methodResult {
	others := slices.DeleteFunc(slices.Concat(e.Runs, e.Further), func(m methodResult) bool { return m.Name == e.Advised.Chosen.Name })
	return slices.DeleteFunc(append([]methodResult{e.Advised.Chosen}, others...), func(m methodResult) bool { return m.Chart == nil })
}

// lack is why some methods gave nothing.
type lack struct {
	Methods []string
	Why     string
}

func estimatesOf(at *sitting) *estimates {
	e := &estimates{Advised: advise(at)}
	var intervals []figure.Interval
	if e.Advised.Advice != nil {
		intervals = append(intervals, figure.Interval{Name: "The study's", Abundance: e.Advised.Abundance})
	}
	for _, m := range escapement.Methods() {
		if m.Options == nil || m.Name == escapement.Default {
			continue
		}
		result, err := try(at, question.Estimate{Options: m.Defaults()})
		if err != nil {
			// A report goes to people who have no use for the folder's path.
			e.addLack(m, strings.ReplaceAll(err.Error(), " in "+at.snap.Study.Dir+":", " in the study folder:"))
			continue
		}
		worked := methodResult{m, workingsOf(at, result)}
		if !m.OfRun {
			e.Further = append(e.Further, worked)
			continue
		}
		if e.Runs = append(e.Runs, worked); !math.IsNaN(worked.Estimate) {
			intervals = append(intervals, figure.Interval{Name: words(m.Name), Abundance: worked.Abundance})
		}
	}
	e.Comparison, at.err = figure.Comparison(intervals), cmp.Or(at.err, at.ctx.Err())
	return e
}

func (e *estimates) addLack(m escapement.Method, why string) {
	i := slices.IndexFunc(e.Without, func(l lack) bool { return l.Why == why })
	if i < 0 {
		i, e.Without = len(e.Without), append(e.Without, lack{Why: why})
	}
	e.Without[i].Methods = append(e.Without[i].Methods, m.Title)
}

// residence is how long the marks lived.
type residence struct {
	summary.Residence
	Histogram, ByEntry *figure.Chart
}

func residenceOf(at *sitting, link func(fish string) string) residence {
	r := ask(at, question.Residence{})
	// A chart of one or two fish says less than their figures do.
	const fewestCharted = 3
	if r.N < fewestCharted {
		return residence{Residence: r}
	}
	return residence{r, figure.Residence(at.snap.Fish), figure.ResidenceByEntry(at.snap.Season, link)}
}

type estimatesPage struct {
	*estimates
	Residence residence
	Entries   *figure.Chart
}

func (s *server) estimatesPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "estimates")
	if err != nil {
		return err
	}
	f.Title, f.Page = "Estimates", estimatesPage{s.estimates.of(at, estimatesOf), residenceOf(at, fishPath), figure.Entries(at.snap.Season)}
	return at.show(w, r, "estimates", f)
}
