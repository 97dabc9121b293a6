package escapement

import (
	"cmp"

	"github.com/redd-telemetry/redd/estimate"
)

// Chance opens a result that estimates a probability, and no fish.
type Chance struct {
	Method string `json:"method"`
	// Quantity says what it is the chance of.
	Quantity string  `json:"quantity"`
	Estimate float64 `json:"estimate" digits:"3"`
	SE       float64 `json:"se" digits:"3"`
	Lower    float64 `json:"lower" digits:"3"`
	Upper    float64 `json:"upper" digits:"3"`
	Level    float64 `json:"level"`
}

// Lead has no estimate of fish.
func (c Chance) Lead() Headline { return headline(c.Method, unknown(), c.Level) }

func chance(method, quantity string, s estimate.Share, level float64) Chance {
	return Chance{method, quantity, s.Estimate, s.SE, s.Lower, s.Upper, cmp.Or(level, usualLevel)}
}

func unknownShare() estimate.Share { return estimate.Share(unknown()) }
