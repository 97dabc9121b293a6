package study

import (
	"math"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// index resolves the names that one file uses for things that another defines.
type index struct {
	names []string
	exact map[string]bool
	// loose maps a name's loose form to the names that have it.
	loose map[string][]string
	// unreadable is set where the defining table could not be read, so that no name is reported as unknown.
	unreadable bool
}

// looseName undoes what typing and spreadsheets do to a name: letter case, leading zeros and a number's format.
func looseName(name string) string {
	const exactDigits = 1e15
	if value, err := sheet.ParseNumber(name, '.'); err == nil && value == math.Trunc(value) && math.Abs(value) < exactDigits {
		return decimal(value)
	}
	return strings.ToLower(strings.Join(strings.Fields(name), " "))
}

// add reports whether the name is new.
func (x *index) add(name string) bool {
	if x.exact == nil {
		x.exact, x.loose = map[string]bool{}, map[string][]string{}
	}
	if x.exact[name] {
		return false
	}
	x.names, x.exact[name] = append(x.names, name), true
	x.loose[looseName(name)] = append(x.loose[looseName(name)], name)
	return true
}

// find returns a name as it was defined.
func (x *index) find(name string) (defined string, ok bool) {
	if alike := x.loose[looseName(name)]; !x.exact[name] && len(alike) == 1 {
		return alike[0], true
	}
	return name, x.exact[name] || x.unreadable
}

// suggest returns a clause that offers the name nearest to a wrong one, or "".
func suggest(wrong string, names []string) string {
	// Beyond these a search is slow and its answer is chance.
	const mostNames, longest = 2000, 100
	if len(names) == 0 || len(names) > mostNames || len(wrong) > longest {
		return ""
	}
	if nearest, slips := sheet.Nearest(wrong, names); slips <= max(1, len(nearest)/3) {
		return ": did you mean " + sheet.Quote(nearest) + "?"
	}
	return ""
}
