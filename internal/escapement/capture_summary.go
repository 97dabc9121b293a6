package escapement

import (
	"fmt"
	"math"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/capture"
)

// mostCaptureModelsShown keeps the table to a screen. Models further down seldom have any weight.
const mostCaptureModelsShown = 24

// CaptureSummary is an estimate for a person to read: rounded, and with the details of one model alone.
type CaptureSummary struct {
	Quantity string `json:"quantity"`
	capture.Value
	Basis     string `json:"basis"`
	Source    string `json:"source"`
	Data      string `json:"data"`
	Intervals string `json:"intervals"`

	Groups     []captureGroupRow     `json:"groups"`
	Gross      []captureGrossRow     `json:"gross_escapement"`
	Models     []captureModelRow     `json:"models"`
	Quasi      []captureQuasiRow     `json:"models_by_qaicc"`
	Remarks    []string              `json:"notes"`
	Tests      []capture.RatioTest   `json:"tests_of_the_best_model"`
	Parameters []captureParameterRow `json:"parameters_of_the_best_model"`
	Timing     []captureTimingRow    `json:"timing"`
	Sampling   []CaptureOccasion     `json:"sampling"`
	Notes
}

type captureGroupRow struct {
	Name string `json:"name"`
	Fish int    `json:"fish"`
	capture.Value
}

type captureGrossRow struct {
	Name string `json:"name"`
	capture.Value
	Residence   float64 `json:"residence" digits:"2"`
	ResidenceSE float64 `json:"residence_se" digits:"2"`
}

type captureModelRow struct {
	Model         string         `json:"model"`
	Parameters    int            `json:"parameters"`
	LogLikelihood float64        `json:"log_likelihood" digits:"3"`
	Criterion     float64        `json:"aicc" digits:"3"`
	Delta         float64        `json:"delta" digits:"2"`
	Weight        float64        `json:"weight" digits:"3"`
	Estimate      float64        `json:"estimate"`
	SE            float64        `json:"se"`
	Status        capture.Status `json:"status"`
}

type captureQuasiRow struct {
	Model         string         `json:"model"`
	Parameters    int            `json:"parameters"`
	LogLikelihood float64        `json:"log_likelihood" digits:"3"`
	Criterion     float64        `json:"qaicc" digits:"3"`
	Delta         float64        `json:"delta" digits:"2"`
	Weight        float64        `json:"weight" digits:"3"`
	Estimate      float64        `json:"estimate"`
	SE            float64        `json:"se"`
	Status        capture.Status `json:"status"`
}

type captureParameterRow struct {
	Parameter string  `json:"parameter"`
	Estimate  float64 `json:"estimate" digits:"4"`
	SE        float64 `json:"se" digits:"4"`
	Lower     float64 `json:"lower" digits:"4"`
	Upper     float64 `json:"upper" digits:"4"`
	Note      string  `json:"note"`
}

type captureTimingRow struct {
	Group     string  `json:"group"`
	Occasion  int     `json:"occasion"`
	Present   float64 `json:"present" digits:"0"`
	Entered   float64 `json:"entered" digits:"0"`
	EnteredSE float64 `json:"entered_se" digits:"0"`
	Share     float64 `json:"share" digits:"3"`
}

// Lead returns the rounded estimate.
func (s CaptureSummary) Lead() Headline { return headline(s.Quantity, estimate.Abundance(s.Value), 0) }

// Brief picks out what an analyst reads first.
func (e *CaptureEstimate) Brief() Result {
	s := CaptureSummary{
		Quantity: e.Quantity, Value: e.rounded(e.Value, 2), Basis: e.Basis, Source: e.Source, Sampling: e.Sampling, Notes: e.findings,
		Data: fmt.Sprintf("%d fish, %d recaptures, %d occasions", e.Fish, e.Recaptures, e.Occasions),
	}
	if !CaptureMethod(e.Method).closed() {
		s.Intervals = strings.ReplaceAll(strings.Trim(fmt.Sprint(e.Intervals), "[]"), " ", ", ")
	}
	s.addModels(e)
	if math.IsNaN(e.Estimate) {
		return s
	}
	addGross := func(name string, p *capture.Escapement) {
		if p != nil && !math.IsNaN(p.Gross) {
			gross := capture.Value{Estimate: p.Gross, SE: p.GrossSE, Lower: p.GrossLower, Upper: p.GrossUpper}
			s.Gross = append(s.Gross, captureGrossRow{name, e.rounded(gross, 0), p.Residence, p.ResidenceSE})
		}
	}
	if len(e.Groups) > 1 {
		for _, g := range e.Groups {
			s.Groups = append(s.Groups, captureGroupRow{g.Name, g.Fish, e.rounded(g.Value, 0)})
			addGross(g.Name, g.Escapement)
		}
	}
	addGross("all", e.Escapement)
	for _, t := range e.Timing {
		s.Timing = append(s.Timing, captureTimingRow{t.Group, t.Occasion, t.Present, t.Entered, t.EnteredSE, t.Share})
	}
	return s
}

// rounded rounds a number of fish to so many decimals, and leaves a survival as it is.
func (e *CaptureEstimate) rounded(v capture.Value, decimals int) capture.Value {
	if CaptureMethod(e.Method) == CaptureCJS {
		return v
	}
	round := func(x float64) float64 { return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals) }
	return capture.Value{Estimate: round(v.Estimate), SE: round(v.SE), Lower: round(v.Lower), Upper: round(v.Upper)}
}

func (s *CaptureSummary) addModels(e *CaptureEstimate) {
	best := &e.Models[0]
	for i, m := range e.Models {
		if m.Share > best.Share {
			best = &e.Models[i]
		}
		if m.Status != capture.Fitted {
			s.Remarks = append(s.Remarks, m.Name+": "+m.Note)
		}
		value := e.rounded(m.Value, 0)
		row := captureModelRow{m.Name, m.Count, m.LogLikelihood, m.QAICc, m.Delta, m.Weight, value.Estimate, value.SE, m.Status}
		switch {
		case i >= mostCaptureModelsShown:
		case e.CHat > 1:
			s.Quasi = append(s.Quasi, captureQuasiRow(row))
		default:
			s.Models = append(s.Models, row)
		}
	}
	if more := len(e.Models) - mostCaptureModelsShown; more > 0 {
		s.Remarks = append(s.Remarks, fmt.Sprintf("%d more models rank below these", more))
	}
	if best != &e.Models[0] {
		s.Remarks = append(s.Remarks, "the best model that gives an estimate is "+best.Name)
	}
	s.addBest(e, best)
}

// addBest adds a model's parameters, and its tests against its close rivals.
func (s *CaptureSummary) addBest(e *CaptureEstimate, best *capture.Model) {
	const rivals = 6
	for _, rival := range e.Models[:min(rivals, len(e.Models))] {
		for _, test := range e.Tests {
			if pair := [2]string{test.Reduced, test.General}; pair == [2]string{best.Name, rival.Name} || pair == [2]string{rival.Name, best.Name} {
				s.Tests = append(s.Tests, test)
			}
		}
	}
	for _, p := range best.Parameters {
		row := captureParameterRow{strings.Join(strings.Fields(p.Name+" "+p.Group+" "+p.Occasions), " "), p.Estimate, p.SE, p.Lower, p.Upper, ""}
		if p.Boundary {
			row.Note = "on a boundary"
		} else if math.IsNaN(p.Estimate) {
			row.Note = string(capture.NotIdentifiable)
		}
		s.Parameters = append(s.Parameters, row)
	}
}
