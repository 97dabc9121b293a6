package decode_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

// result is all that a Decoder gave.
type result struct {
	decode.Summary
	rows     []decode.Detection
	statuses []decode.Status
	problems []decode.Problem
	// restarts holds the number of rows delivered before each Restart.
	restarts []int
	err      string
}

func (r *result) Detection(d *decode.Detection) { r.rows = append(r.rows, *d) }
func (r *result) Status(s decode.Status)        { r.statuses = append(r.statuses, s) }
func (r *result) Problem(p decode.Problem)      { r.problems = append(r.problems, p) }
func (r *result) Restart()                      { r.restarts = append(r.restarts, len(r.rows)) }

// run decodes the pieces as one input.
func run(o decode.Options, pieces ...string) *result {
	r := &result{}
	d := decode.NewDecoder(r, o)
	for _, piece := range pieces {
		if _, err := d.Write([]byte(piece)); err != nil {
			break // Close returns it again
		}
	}
	if err := d.Close(); err != nil {
		r.err = err.Error()
	}
	r.Summary = d.Summary()
	return r
}

func mustDecode(t testing.TB, text string, o decode.Options) *result {
	t.Helper()
	r := run(o, text)
	if r.err != "" {
		t.Fatalf("refused: %s", r.err)
	}
	return r
}

func withoutLines(rows []decode.Detection) []decode.Detection {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].Line = 0
	}
	return rows
}

// reporter is a *testing.T or a *rapid.T.
type reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

func equal[T any](t reporter, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}
