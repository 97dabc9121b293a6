package escapement

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
)

// The kinds of finding that the estimators raise.
const (
	// thinData: too few recaptures, tags or surveys for the result to be trusted.
	thinData finding.Kind = "thin_data"
	// unevenCapture: capture varied among fish in a way that the estimate does not allow for.
	unevenCapture finding.Kind = "uneven_capture"
	// neverMarked: the sample holds a kind of fish of which none was marked.
	neverMarked finding.Kind = "never_marked"
	// poorFit: a model does not describe the counts, or cannot be told from its rivals.
	poorFit finding.Kind = "poor_fit"
	// doubtfulMarks: the marks or recaptures may not be what they are counted as.
	doubtfulMarks finding.Kind = "doubtful_marks"
	// lateMarks: marks came in after most of the sample was taken.
	lateMarks finding.Kind = "late_marks"
	// recordsDisagree: the estimate corrects for records at tagging that differ from those at recapture.
	recordsDisagree finding.Kind = "records_disagree"
	// missingValue: a figure that the method needs was not given, and is assumed or left out.
	missingValue finding.Kind = "missing_value"
	// dataLeftOut: rows or fish that the method could not use.
	dataLeftOut finding.Kind = "data_left_out"
	// assumed: a choice that the data left open, and that could sway the result.
	assumed finding.Kind = "assumed"
)

// Notes closes every result.
type Notes struct {
	// Warnings must be shown with the result.
	Warnings []finding.Finding `json:"warnings" table:"-"`
}

// Warned returns the warnings.
func (n Notes) Warned() []finding.Finding { return n.Warnings }

// warn adds the findings that are not there yet.
func (n *Notes) warn(findings ...finding.Finding) {
	for _, f := range findings {
		if !slices.ContainsFunc(n.Warnings, func(known finding.Finding) bool { return known.String() == f.String() }) {
			n.Warnings = append(n.Warnings, f)
		}
	}
}

func (n *Notes) warnf(kind finding.Kind, format string, args ...any) {
	n.warn(finding.New(kind, format, args...))
}

func (n Notes) clone() Notes { return Notes{slices.Clone(n.Warnings)} }
