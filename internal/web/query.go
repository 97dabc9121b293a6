package web

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study"
)

// query reads a request's parameters, and keeps the first fault for done.
type query struct {
	values url.Values
	asked  []string
	fault  error
}

// queryOf takes as-of for as_of, since parameters are named after flags.
func queryOf(r *http.Request) *query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	q := &query{values: url.Values{}}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		plain := strings.ReplaceAll(name, "-", "_")
		q.values[plain] = append(q.values[plain], values[name]...)
	}
	if err != nil {
		q.failf("the query cannot be read: %w", err)
	}
	return q
}

func (q *query) failf(format string, args ...any) {
	q.fault = cmp.Or(q.fault, refuse(http.StatusBadRequest, format, args...))
}

func (q *query) list(name string) []string {
	q.asked = append(q.asked, name)
	return q.values[name]
}

func (q *query) text(name string) string {
	if len(q.list(name)) > 1 {
		q.failf("%s is given more than once", name)
	}
	return q.values.Get(name)
}

// choice returns one of choices, by default the first.
func (q *query) choice(name string, choices ...string) string {
	text := cmp.Or(q.text(name), choices[0])
	if !slices.Contains(choices, text) {
		q.failf("%s %q is not one of: %s", name, text, strings.TrimPrefix(strings.Join(choices, ", "), ", "))
	}
	return text
}

func (q *query) count(name string) int {
	text := cmp.Or(q.text(name), "0")
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || n < 0 {
		q.failf("%s %q is not a whole number from 0 up", name, text)
		return 0
	}
	return int(n)
}

// time reads a time as the commands do. As an end, a bare date includes its day.
func (q *query) time(name string, s *study.Study, end bool) time.Time {
	text := q.text(name)
	if text == "" {
		return time.Time{}
	}
	t, err := s.ParseTime(text, end)
	if err != nil {
		q.failf("%s %w", name, err)
	}
	return t
}

func (q *query) asOf(s *study.Study) time.Time {
	t, err := engine.ParseAsOf(s, q.text("as_of"))
	if err != nil {
		q.failf("as_of %w", err)
	}
	return t
}

// flags fills options, a command's own struct of flags, from the parameters of the same names.
func flags[T any](q *query) (options T) {
	fill(q, &options)
	return options
}

func fill[Pointer any](q *query, options Pointer) {
	parser := kong.Must(options, kong.NoDefaultHelp())
	var args []string
	for _, flag := range parser.Model.Flags {
		for _, value := range q.list(strings.ReplaceAll(flag.Name, "-", "_")) {
			if value == "" && flag.IsBool() {
				value = "true"
			}
			args = append(args, "--"+flag.Name+"="+value)
		}
	}
	if _, err := parser.Parse(args); err != nil {
		q.failf("%s", strings.TrimPrefix(err.Error(), "--"))
	}
}

// done returns the first fault. A parameter that nothing asked for is one: a misspelt filter would give a wrong figure.
func (q *query) done() error {
	for _, name := range slices.Sorted(maps.Keys(q.values)) {
		if !slices.Contains(q.asked, name) {
			q.failf("there is no parameter %q here; there are: %s", name, strings.Join(slices.Compact(slices.Sorted(slices.Values(q.asked))), ", "))
		}
	}
	return q.fault
}
