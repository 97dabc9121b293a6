package web

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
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

// rest returns the parameters that nothing has asked for.
func (q *query) rest() url.Values {
	rest := maps.Clone(q.values)
	maps.DeleteFunc(rest, func(name string, _ []string) bool { return slices.Contains(q.asked, name) })
	return rest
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
