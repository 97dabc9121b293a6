package escapement

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/finding"
)

// ModelOptions choose the models to fit to histories. The zero value fits the usual candidates.
type ModelOptions struct {
	Models []string `name:"model" sep:"none" placeholder:"MODEL" help:"A model to fit; repeat it for several. By default, the usual candidates."`
	CHat   float64  `name:"c-hat" aliases:"chat" placeholder:"X" help:"Overdispersion, as estimate fit gives it: widens the errors and ranks by QAICc."`
	Confidence
}

const modelHelp = `In a model, a parameter is constant (.), or varies by group (g), by time (t), or both (g*t, or g+t in parallel). With one --model the estimate is that model's; with several it is their average by AICc weight. A model that is not identifiable or has no optimum is listed, and left out of the estimate. Every parameter of every model is in --format json.`

// ResidenceOptions are what POPAN adds to them.
type ResidenceOptions struct {
	LeadIn float64 `placeholder:"TIME" help:"How long before the first occasion fish began to arrive, for residence time. By default, the first interval."`
}

// CaptureEstimate is a fitted set of models, with the source of their histories.
type CaptureEstimate struct {
	*capture.Result
	CaptureSource
	Allowances

	// findings are the result's Warnings, as values.
	findings Notes
}

// Warned returns the warnings.
func (e *CaptureEstimate) Warned() []finding.Finding { return e.findings.Warnings }

func (e *CaptureEstimate) warn(findings ...finding.Finding) {
	e.findings.warn(findings...)
	e.Warnings = append(e.Warnings, finding.Sentences(findings)...)
}

// Lead returns the averaged estimate.
func (e *CaptureEstimate) Lead() Headline {
	return headline(e.Method, estimate.Abundance(e.Value), e.Level)
}

// Estimate fits the models of closed, huggins, popan or cjs. The input's notes lead the warnings.
func (in *CaptureInput) Estimate(ctx context.Context, method CaptureMethod, m ModelOptions, r ResidenceOptions) (*CaptureEstimate, error) {
	o := capture.Options{Models: m.Models, CHat: m.CHat, LeadIn: r.LeadIn, Level: m.Level, Seed: in.seed}
	run := capture.Otis
	switch method {
	case CaptureClosed:
	case CaptureHuggins:
		run = capture.Huggins
	case CapturePOPAN:
		run = capture.POPAN
	case CaptureCJS:
		run = capture.CJS
	default:
		return nil, fmt.Errorf("%s is not an estimator", method)
	}
	notes := in.clone()
	if in.twoSamples != nil && len(o.Models) == 0 {
		o.Models = in.modelsByTime()
	}
	result, err := run(ctx, in.Data, o)
	if err != nil {
		return nil, err
	}
	for _, m := range result.Models {
		byTime := func(p capture.Parameter) bool { return p.Name == "p" && p.Occasions != "" }
		if in.twoSamples != nil && m.Share > 0 && !slices.ContainsFunc(m.Parameters, byTime) {
			notes.warnf(assumed, "%s takes a fish to be as likely to be tagged as to be sampled, which is seldom so; use p(t)=c", m.Name)
		}
	}
	for _, warning := range result.Warnings {
		notes.warnf(poorFit, "%s", warning)
	}
	result.Warnings = finding.Sentences(notes.Warnings)
	e := &CaptureEstimate{Result: result, CaptureSource: in.CaptureSource, findings: notes}
	if x := in.twoSamples; x != nil && !math.IsNaN(result.Estimate) {
		allowed, allowances, err := x.allow(estimate.Abundance(result.Value), nil, Extras{}, m.Level)
		if err != nil {
			return nil, err
		}
		result.Value, e.Allowances = capture.Value(allowed), allowances
	}
	return e, nil
}

// modelsByTime are the candidates in which the two occasions have their own p.
func (in *CaptureInput) modelsByTime() []string {
	formulas := []string{"t"}
	if len(in.Data.Groups) > 1 {
		formulas = append(formulas, "g*t")
	}
	var models []string
	for _, formula := range formulas {
		models = append(models, "p("+formula+")=c")
		for _, covariate := range in.Data.Covariates {
			for _, slopes := range []string{"%s", "t*%s", "t*(%s+%[1]s^2)"} {
				models = append(models, "p("+formula+"+"+fmt.Sprintf(slopes, covariate)+")=c")
			}
		}
	}
	return models
}

// CaptureStatistic lets a test's result begin as every estimate's does.
type CaptureStatistic struct {
	Quantity string  `json:"quantity" table:"-"`
	Estimate float64 `json:"estimate" table:"-"`
	SE       float64 `json:"se" table:"-"`
	Lower    float64 `json:"lower" table:"-"`
	Upper    float64 `json:"upper" table:"-"`
}

func newCaptureStatistic(quantity string, value float64) CaptureStatistic {
	return CaptureStatistic{quantity, value, math.NaN(), math.NaN(), math.NaN()}
}

// Lead has no estimate of fish.
func (s CaptureStatistic) Lead() Headline { return headline(s.Quantity, unknown(), 0) }
