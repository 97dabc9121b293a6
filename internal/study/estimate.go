package study

import "slices"

// Choice fixes the study's estimate, by the keys of [estimate]. Its zero value leaves the choice to the tests.
type Choice struct {
	Method string
	Line   int
	// Options are the method's, which only it can check.
	Options []Option
}

// Option is a key with its value, or with the items of its list.
type Option struct {
	Key    string
	Values []string
	Line   int
}

func (l *loader) readEstimate(s *section) {
	l.Sample = s.text("sample")
	l.TargetCV = s.number("target_cv", 0.001, 1)
	if l.Estimate.Method = s.text("method"); l.Estimate.Method == "" {
		return
	}
	l.Estimate.Line = s.lineOf("method")
	for _, n := range s.children {
		if !slices.Contains(s.known, n.key) {
			l.Estimate.Options = append(l.Estimate.Options, Option{n.key, s.list(n.key), n.line})
		}
	}
}
