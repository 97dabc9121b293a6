package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/auc"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func aucMethod() Method {
	return Method{
		Name: "auc", Title: "Area under the curve", OfRun: true,
		Summary: "Escapement from repeated live counts, by the area under their curve.",
		About:   "Fish-days from repeated live counts, over the residence time. It depends on the share of fish that observers see.",
		Help: `The counts are the study's counts.csv, or the input: time (or day), live, and perhaps dead, efficiency and life.

Example:

    redd estimate auc --efficiency 0.8:0.05
    redd estimate auc counts.csv --life 12.5:1.1 --efficiency 0.8 --curve gaussian
    redd estimate auc --index 1801 --against 1859:285`,
		Options: func() Options { return &AUCOptions{} },
		Command: func() Command { return &aucCommand{} },
	}
}

type aucCommand struct {
	AUCOptions
	Index Measure `placeholder:"N[:SE]" help:"An area-under-the-curve estimate already made, to calibrate with --against."`
	dataset.Input
}

func (cmd *aucCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Index.Mean == 0 {
		return onSource(ctx, c, cmd.Input, cmd.AUCOptions, AUCFrom)
	}
	if cmd.Path != "" {
		return nil, wrongCall("give either an input file or --index, not both")
	}
	if err := refuseFlags(c, "--index", "--life", "--efficiency", "--curve", "--where", "--as-of"); err != nil {
		return nil, err
	}
	return asResult(Calibrate(cmd.Index, cmd.AUCOptions))
}

// FromStudy is [Evidence.AUC].
func (o AUCOptions) FromStudy(ctx context.Context, e *Evidence) (Result, error) {
	return asResult(e.AUC(ctx, o))
}

// The curves.
const (
	trapezoid = "trapezoid"
	gaussian  = "gaussian"
)

// AUCOptions give what the counts do not. The zero value is the trapezoid, with survey life and efficiency
// from the table or the telemetry.
type AUCOptions struct {
	Curve      string  `enum:"trapezoid,gaussian" default:"trapezoid" help:"The curve of the headline estimate: trapezoid or gaussian."`
	Life       Measure `placeholder:"DAYS[:SE]" help:"The survey life; by default the telemetry's mean residence time."`
	Efficiency Measure `placeholder:"SHARE[:SE]" help:"The share of the fish present that an observer sees."`
	Against    Measure `placeholder:"N[:SE]" help:"A mark-recapture estimate to calibrate against; by default the study's."`
	Confidence
}

// AUCResult is an area-under-the-curve estimate.
type AUCResult struct {
	Headline
	Curve      string  `json:"curve"`
	FishDays   float64 `json:"fish_days" digits:"1"`
	Life       float64 `json:"life" digits:"2"`
	LifeSE     float64 `json:"life_se" digits:"2"`
	LifeFrom   string  `json:"life_from"`
	Efficiency float64 `json:"efficiency" digits:"3"`
	// Peak is the greatest count of live and dead fish together.
	Peak float64 `json:"peak"`
	// Against is a mark-recapture estimate. Calibration is that over this estimate, and PeakRatio the peak over that.
	Against       float64 `json:"against" digits:"2"`
	Calibration   float64 `json:"calibration" digits:"3"`
	CalibrationSE float64 `json:"calibration_se" digits:"3"`
	PeakRatio     float64 `json:"peak_ratio" digits:"3"`
	Curves        []Curve `json:"curves"`
	Notes
}

// Curve is one curve through one series of counts.
type Curve struct {
	Series     string  `json:"series"`
	Curve      string  `json:"curve"`
	Surveys    int     `json:"surveys"`
	FishDays   float64 `json:"fish_days" digits:"1"`
	FishDaysSE float64 `json:"fish_days_se" digits:"1"`
	estimate.Abundance
	Note string `json:"note"`
}

// series is the surveys of one stream by one method.
type series struct {
	name   string
	counts []auc.Count
	// efficiencies has one for each count; NaN where the table gives none.
	efficiencies []float64
	peak         float64
	// end is the time of the last count, if the table gives times.
	end      time.Time
	life     Measure
	lifeFrom string
	// untilEnd is set where life counts only the days up to end, so that the curve needs no tail after it.
	untilEnd bool
}

// seriesOf gathers the counts whose time within accepts.
func seriesOf(table study.Table[study.LiveCount], within func(time.Time) bool, notes *Notes) (all []*series, err error) {
	rows, err := table.Required()
	if err != nil {
		return nil, err
	}
	notes.warn(table.Warnings...)
	var titles sheet.Names
	for _, row := range rows {
		if !within(row.Time) {
			continue
		}
		if titles.Add(row.Series) == len(all) {
			all = append(all, &series{name: row.Series})
		}
		s := all[titles.Index(row.Series)]
		s.counts, s.efficiencies = append(s.counts, auc.Count{Day: row.Day, Live: row.Live}), append(s.efficiencies, row.Efficiency)
		s.peak = max(s.peak, row.Live+row.Dead)
		if !math.IsNaN(row.Life) {
			s.life.Mean = row.Life
		}
		if row.Time.After(s.end) {
			s.end = row.Time
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s has no survey by that time", table.File)
	}
	return all, nil
}

// evened returns the counts as if every survey had the mean efficiency, and that mean; 0 if the table gives none.
func (s *series) evened() ([]auc.Count, float64) {
	known := slices.DeleteFunc(slices.Clone(s.efficiencies), math.IsNaN)
	if len(known) == 0 {
		return s.counts, 0
	}
	mean, counts := stat.Mean(known, nil), slices.Clone(s.counts)
	for i, efficiency := range s.efficiencies {
		if !math.IsNaN(efficiency) {
			counts[i].Live *= mean / efficiency
		}
	}
	return counts, mean
}

// AUCFrom estimates from a table of counts. With several series it gives each, and no headline.
func AUCFrom(in dataset.Input, o AUCOptions) (*AUCResult, error) {
	r := newAUCResult(o)
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	table, err := folder.LiveCounts()
	if err != nil {
		return nil, err
	}
	all, err := seriesOf(table, func(time.Time) bool { return true }, &r.Notes)
	if err != nil {
		return nil, err
	}
	return r, r.estimate(all, o)
}

// AUC estimates from the study's counts.csv, with the telemetry's residence time as the survey life.
func (e *Evidence) AUC(ctx context.Context, o AUCOptions) (*AUCResult, error) {
	r := newAUCResult(o)
	all, err := seriesOf(e.study.Counts, e.happened, &r.Notes)
	if err != nil {
		return nil, err
	}
	if o.Life.Mean == 0 && all[0].life.Mean == 0 {
		for _, s := range all {
			if err := e.surveyLife(s, &r.Notes); err != nil {
				return nil, err
			}
		}
	}
	// A study with no estimate, or none but this one, simply has nothing to calibrate against.
	if o.Against.Mean == 0 && !sheet.Same(e.study.Estimate.Method, r.Method) {
		if a, err := e.Advise(ctx, AdviceOptions{}); err == nil {
			o.Against = Measure{a.Estimate, a.SE}
		}
	}
	return r, r.estimate(all, o)
}

// Calibrate compares an index that is already a number of fish with a mark-recapture estimate.
func Calibrate(index Measure, o AUCOptions) (*AUCResult, error) {
	r := newAUCResult(o)
	r.Curve, r.Estimate, r.SE = "", index.Mean, index.SE
	if o.Against.Mean == 0 {
		return nil, errors.New("an index needs --against, the estimate to calibrate it by")
	}
	return r, r.calibrate(o.Against)
}

func newAUCResult(o AUCOptions) *AUCResult {
	nan := math.NaN()
	return &AUCResult{
		Headline: headline("auc", unknown(), o.Level), Curve: cmp.Or(o.Curve, trapezoid),
		FishDays: nan, Life: nan, LifeSE: nan, Efficiency: nan, Peak: nan, Against: nan, Calibration: nan, CalibrationSE: nan, PeakRatio: nan,
	}
}

func (r *AUCResult) estimate(all []*series, o AUCOptions) error {
	if r.Curve != trapezoid && r.Curve != gaussian {
		return fmt.Errorf("there is no curve %s: use trapezoid or gaussian", sheet.Quote(r.Curve))
	}
	for _, s := range all {
		if err := r.addSeries(s, o, len(all) == 1); err != nil {
			return err
		}
	}
	if o.Life.Mean == 0 && all[0].life.Mean == 0 {
		r.warn(finding.New(missingValue, "with no survey life there are fish-days but no escapement").Mend("give the survey life", "--life"))
	}
	if len(all) > 1 {
		r.warnf(dataLeftOut, "the table holds %d series, so there is no one estimate: choose a series with --where", len(all))
		return nil
	}
	if o.Against.Mean == 0 {
		return nil
	}
	return r.calibrate(o.Against)
}

func (r *AUCResult) addSeries(s *series, o AUCOptions, only bool) error {
	counts, life, efficiency := s.counts, cmp.Or(o.Life, s.life), o.Efficiency
	if efficiency.Mean == 0 {
		counts, efficiency.Mean = s.evened()
	}
	if efficiency.Mean == 0 {
		if efficiency.Mean = 1; only && life.Mean != 0 {
			r.warn(finding.New(missingValue, "with no observer efficiency, the estimate takes it that every fish was seen").Mend("give the efficiency", "--efficiency"))
		}
	}
	for _, name := range []string{trapezoid, gaussian} {
		fit := auc.Trapezoid
		if name == gaussian {
			fit = auc.Gaussian
		}
		curve, chosen := Curve{Series: s.name, Curve: name, Surveys: len(counts), Abundance: unknown()}, only && name == r.Curve
		area, err := fit(counts)
		if s.untilEnd && name == trapezoid {
			area.Ends = slices.MinFunc(counts, func(a, b auc.Count) int { return cmp.Compare(a.Day, b.Day) }).Live
		} else if s.untilEnd {
			curve.Note = "runs high: it goes on past the last count, but the survey life does not"
		}
		switch curve.FishDays, curve.FishDaysSE = area.FishDays, area.SE; {
		case err != nil && chosen:
			return err
		case err != nil:
			curve.FishDays, curve.FishDaysSE, curve.Note = math.NaN(), math.NaN(), err.Error()
		case life.Mean != 0:
			if curve.Abundance, err = area.Escapement(auc.Measure(life), auc.Measure(efficiency), o.Level); err != nil {
				return err
			}
		}
		if r.Curves = append(r.Curves, curve); !chosen {
			continue
		}
		r.Headline, r.FishDays, r.Peak = headline("auc", curve.Abundance, o.Level), curve.FishDays, s.peak
		if life.Mean != 0 {
			r.Life, r.LifeSE, r.Efficiency, r.LifeFrom = life.Mean, life.SE, efficiency.Mean, cmp.Or(s.lifeFrom, "given")
		}
		if curve.Note != "" {
			r.warnf(poorFit, "the %s curve %s", name, curve.Note)
		}
		const openEnds = 0.25 // of the peak: enough fish outside the surveys to matter
		if area.Ends > openEnds*s.peak {
			r.warnf(thinData, "the first or last survey saw many fish, so the surveys missed part of the run and the estimate is rough")
		}
	}
	return nil
}

func (r *AUCResult) calibrate(against Measure) error {
	r.Against, r.PeakRatio = against.Mean, r.Peak/against.Mean
	if math.IsNaN(r.Estimate) {
		return nil
	}
	factor, err := auc.Calibrate(auc.Measure(against), auc.Measure{Mean: r.Estimate, SE: r.SE})
	r.Calibration, r.CalibrationSE = factor.Mean, factor.SE
	return err
}
