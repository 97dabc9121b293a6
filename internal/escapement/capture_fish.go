package escapement

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

// captureFish is a named fish with all its rows in the sample, or one row of unnamed fish.
type captureFish struct {
	name string
	// fish is how many it stands for.
	fish int
	rows []study.Capture
	// radio is set for a fish that already had its radio tag, and traits has its columns of tags.csv.
	radio  *season.Fish
	traits study.Covariates
	// died is how far from its last live signal to its first dead one it is taken to have died. These
	// are spread evenly over the fish: midpoints would put a week's deaths on one side of an occasion.
	died float64
}

// captureRoster gathers the rows by fish, after a place for each radio-tagged fish, caught or not.
func (e *Evidence) captureRoster(rows []study.Capture) []*captureFish {
	var roster []*captureFish
	named := make(map[string]*captureFish)
	for i, fish := range e.fish {
		died := math.Mod(0.5+float64(i)*math.Phi, 1)
		named[fish.Name] = &captureFish{name: fish.Name, fish: 1, radio: fish, traits: fish.Covariates, died: died}
		roster = append(roster, named[fish.Name])
	}
	for _, row := range rows {
		fish := named[row.Fish]
		if e.study.IsBatch(row.Fish) {
			row.Fish = ""
		}
		if fish == nil || row.Fish == "" {
			fish = &captureFish{name: row.Fish, fish: row.Count}
			named[row.Fish], roster = fish, append(roster, fish)
		}
		fish.rows = append(fish.rows, row)
	}
	for _, fish := range roster {
		// A fish that got its radio tag in this sample was caught as any other was.
		if slices.ContainsFunc(fish.rows, func(row study.Capture) bool { return !row.Marked }) {
			fish.radio = nil
		}
	}
	return roster
}

// lostTag reports a recapture that cannot be told from the other marked fish.
func (f *captureFish) lostTag() bool { return f.name == "" && f.rows[0].Marked }

func (f *captureFish) trait(column string) string {
	for _, row := range f.rows {
		if value := row.Covariates.Get(column); value != "" {
			return value
		}
	}
	return f.traits.Get(column)
}

// numberedRecaptures counts the captures, after their first day's, of the fish that had no radio tag.
func numberedRecaptures(roster []*captureFish) (count int) {
	for _, f := range roster {
		if f.radio == nil {
			count += max(len(captureDays(f.rows))-1, 0)
		}
	}
	return count
}

// captureTraits gives fish their groups and covariates.
type captureTraits struct {
	file, by   string
	groups     []string
	covariates []string
	means      []float64
	Notes
}

const captureUnknownGroup = "unknown"

func newCaptureTraits(roster []*captureFish, file string, o CaptureOptions) (*captureTraits, error) {
	t := &captureTraits{file: file, by: strings.ToLower(o.By)}
	var fish, ungrouped int
	for _, f := range roster {
		fish += f.fish
		if t.by == "" {
			continue
		}
		if f.trait(t.by) == "" {
			ungrouped += f.fish
		}
		if name := t.groupName(f); !slices.Contains(t.groups, name) {
			t.groups = append(t.groups, name)
		}
	}
	slices.Sort(t.groups)
	const mostGroups = 12 // more means a column such as length, which would give each fish its own model
	switch {
	case ungrouped == fish:
		return nil, fmt.Errorf("no fish of the sample has a value for %q", t.by)
	case len(t.groups) > mostGroups:
		return nil, fmt.Errorf("%s has %d different values, too many for groups: add a column of classes to %s", t.by, len(t.groups), file)
	case ungrouped > 0:
		t.warnf(missingValue, "%d fish have no %s, and form the group %q", ungrouped, t.by, captureUnknownGroup)
	}
	for _, column := range o.Covariates {
		if err := t.addCovariate(roster, strings.ToLower(column), fish); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *captureTraits) addCovariate(roster []*captureFish, column string, fish int) error {
	var sum float64
	var measured int
	for _, f := range roster {
		text := f.trait(column)
		if text == "" {
			continue
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			where := "tags, fish " + f.name
			if i := slices.IndexFunc(f.rows, func(row study.Capture) bool { return row.Covariates.Get(column) == text }); i >= 0 {
				where = fmt.Sprint(t.file, " line ", f.rows[i].Line)
			}
			return fmt.Errorf("%s: %s %q is not a number", where, column, text)
		}
		sum, measured = sum+value*float64(f.fish), measured+f.fish
	}
	if measured == 0 {
		return fmt.Errorf("no fish of the sample has a value for %q", column)
	}
	t.covariates, t.means = append(t.covariates, column), append(t.means, sum/float64(measured))
	if measured < fish {
		t.warnf(missingValue, "%d of %d fish have no %s and are given the mean, which weakens its effect", fish-measured, fish, column)
	}
	return nil
}

func (t *captureTraits) groupName(f *captureFish) string {
	return cmp.Or(f.trait(t.by), captureUnknownGroup)
}

func (t *captureTraits) group(f *captureFish) int {
	return max(slices.Index(t.groups, t.groupName(f)), 0)
}

func (t *captureTraits) history(f *captureFish, encounters string, lost bool) capture.History {
	h := capture.History{Encounters: encounters, Group: t.group(f), Count: f.fish, Lost: lost, Label: f.name, Covariates: slices.Clone(t.means)}
	for i, column := range t.covariates {
		if value, err := strconv.ParseFloat(f.trait(column), 64); err == nil {
			h.Covariates[i] = value
		}
	}
	return h
}
