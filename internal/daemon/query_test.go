package daemon

import (
	"fmt"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/service/question"
)

func TestARequestFillsItsQuestion(t *testing.T) {
	for _, c := range []struct{ query, request, name, options string }{
		{"fates", "", "fates", "AsOf:}"},
		{"fates", `{"as_of": "2024-09-01", "fish": "", "level": null}`, "fates", "AsOf:2024-09-01"},
		{"timeline", "4002", "timeline", "Fish:4002"},
		{"timeline", `{"fish": 4002}`, "timeline", "Fish:4002"},
		{"timeline", `"--help"`, "timeline", "Fish:--help"},
		{"coverage", `{"summary": true}`, "coverage", "Summary:true"},
		{"estimate", `{"sample": ["seine", "weir"]}`, "estimate/petersen", "Samples:[seine weir]"},
		{"estimate", `{"method": "popan", "level": 0.9}`, "estimate/popan", "Level:0.9"},
		{"estimate", "advise", "estimate/advise", "Level:0.95"},
	} {
		q, err := questionFor(c.query, []byte(c.request))
		options := q.Options
		if estimate, ok := options.(*question.Estimate); ok {
			options = estimate.Options
		}
		if got := fmt.Sprintf("%+v", options); err != nil || q.Name != c.name || !strings.Contains(got, c.options) {
			t.Errorf("%s %s gave %s %s, %v", c.query, c.request, q.Name, got, err)
		}
	}
}

func TestAWrongRequestIsRefused(t *testing.T) {
	for _, c := range []struct{ query, request, want string }{
		{"estimate", `{"method": "--study=elsewhere"}`, "no method"},
		{"estimate", `{"input": "a.csv"}`, `no parameter "input"`},
		{"estimate", `{"level": 95}`, "such as 0.95"},
		{"fates", "4002", "no bare name"},
		{"timeline", "{", "not understood"},
		{"timeline", `{"fish": {"name": "4002"}}`, "an option is"},
		{"timeline", `{"fish": ["4002", "4003"]}`, "more than once"},
		{"timeline", "", "fish is needed"},
		{"backup", "", "there are fates, timeline"},
	} {
		if _, err := questionFor(c.query, []byte(c.request)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s gave %v, want %q", c.query, c.request, err, c.want)
		}
	}
}
