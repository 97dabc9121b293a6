package escapement

import (
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
)

// usualLevel is the confidence level of limits where the caller gives none.
const usualLevel = 0.95

// Result is what a method gives. It is printed field by field.
type Result interface {
	Lead() Headline
	Warned() []finding.Finding
}

// Carry adds findings about the study to a result's own warnings, so that a program which reads only the result learns of them.
// A result that is a bare list has no place for them.
func Carry(r Result, findings []finding.Finding) {
	if notes, ok := r.(interface{ warn(...finding.Finding) }); ok {
		notes.warn(findings...)
	}
}

// Briefer is a result too long for a person, who should be shown its Brief.
type Briefer interface{ Brief() Result }

// Concluder is the result of a test.
type Concluder interface{ Conclusion() string }

// Headline opens every result.
type Headline struct {
	Method string `json:"method"`
	estimate.Abundance
	CV float64 `json:"cv" digits:"3"`
	// Level is the confidence level of the limits.
	Level float64 `json:"level"`
}

// Lead returns the headline of any result.
func (h Headline) Lead() Headline { return h }

func headline(method string, a estimate.Abundance, level float64) Headline {
	if level == 0 {
		level = usualLevel
	}
	return Headline{Method: method, Abundance: a, CV: a.CV(), Level: level}
}

// Target compares a result with the study's target_cv. Both are unknown where it sets none.
type Target struct {
	TargetCV  float64 `json:"target_cv"`
	TargetMet *bool   `json:"target_met"`
}

func target(cv, targetCV float64) Target {
	if !(targetCV > 0) {
		return Target{TargetCV: math.NaN()}
	}
	return Target{TargetCV: targetCV, TargetMet: new(cv <= targetCV)}
}

// unknown stands where there is no estimate.
func unknown() estimate.Abundance {
	return estimate.Abundance{Estimate: math.NaN(), SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}
