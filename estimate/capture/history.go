package capture

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Data is the encounter histories of one study.
type Data struct {
	// Groups names the groups, such as the sexes. Nil means one group.
	Groups []string
	// Covariates names the values in each History's Covariates.
	Covariates []string
	// Intervals are the times between occasions, in any one unit. Nil means that each is 1.
	Intervals []float64
	Histories []History
	// Tracks are fish followed by telemetry. None of them may be among Histories too.
	Tracks []Track
	// Unmarked counts the fish that were released with no mark, and may have been counted again.
	// Only [POPAN] allows for that; the other functions take them as lost on capture.
	Unmarked []Catch
	// Assumed says what [ReadINP] took for granted where the file was silent. No estimate reads it.
	Assumed []string
}

// Catch is a number of fish of one group caught at one occasion.
type Catch struct {
	// Group is an index into Data.Groups, and Occasion counts from 1.
	Group, Occasion int
	Count           int
}

// History is the record of Count fish that were caught on the same occasions.
type History struct {
	// Encounters has a 1 for each occasion on which the fish were caught, and otherwise a 0.
	Encounters string
	// Group is an index into Data.Groups.
	Group int
	Count int
	// Lost means that the fish were not released after their last capture.
	Lost       bool
	Covariates []float64
	// Label is free text, such as a tag number.
	Label string
}

// Track is a fish whose presence is known from telemetry, whether or not it was caught.
//
// A receiver hears nearly every tagged fish and no untagged one, so a detection is not a capture:
// counted as one, it makes abundance far too low. [CJS] and [POPAN] instead learn from tracks what
// share of the fish present an occasion caught, and what share survived each interval. The other
// functions use only a track's captures.
type Track struct {
	// Encounters has a 1 where the fish was caught, a 0 where it was present but not caught,
	// and a dot where it is not known to have been present.
	Encounters string
	Group      int
	// Gone means that the fish died or left before the occasion after its last.
	Gone bool
	// Lost means that the fish was not released after its last capture.
	Lost bool
}

// soleGroup names the group of data that have no others.
const soleGroup = "all"

// Occasions returns the number of sampling occasions.
func (d Data) Occasions() int {
	switch {
	case len(d.Histories) > 0:
		return len(d.Histories[0].Encounters)
	case len(d.Tracks) > 0:
		return len(d.Tracks[0].Encounters)
	}
	return 0
}

// Pooled returns the same fish as one group.
func (d Data) Pooled() Data {
	return d.regrouped([]string{soleGroup}, func(int) int { return 0 })
}

func (d Data) regrouped(names []string, group func(int) int) Data {
	d.Groups, d.Histories, d.Tracks = names, slices.Clone(d.Histories), slices.Clone(d.Tracks)
	for i := range d.Histories {
		d.Histories[i].Group = group(d.Histories[i].Group)
	}
	d.Unmarked = slices.Clone(d.Unmarked)
	for i := range d.Unmarked {
		d.Unmarked[i].Group = group(d.Unmarked[i].Group)
	}
	for i := range d.Tracks {
		d.Tracks[i].Group = group(d.Tracks[i].Group)
	}
	return d
}

// checkedHistories is [Data.checked] with every capture made into a history.
func (d Data) checkedHistories() (Data, error) {
	d, err := d.checked()
	if err != nil {
		return d, err
	}
	if len(d.Covariates) > 0 && len(d.Tracks)+len(d.Unmarked) > 0 {
		return d, errors.New("tracks and unmarked catches have no covariates: give those fish as histories")
	}
	return d.onlyHistories().checked()
}

func (d Data) onlyHistories() Data {
	for _, c := range d.Unmarked {
		encounters := strings.Repeat("0", c.Occasion-1) + "1" + strings.Repeat("0", d.Occasions()-c.Occasion)
		d.Histories = append(d.Histories, History{Encounters: encounters, Group: c.Group, Count: c.Count, Lost: true})
	}
	for _, track := range d.Tracks {
		if strings.Contains(track.Encounters, "1") {
			encounters := strings.ReplaceAll(track.Encounters, ".", "0")
			d.Histories = append(d.Histories, History{Encounters: encounters, Group: track.Group, Count: 1, Lost: track.Lost})
		}
	}
	d.Tracks, d.Unmarked = nil, nil
	return d
}

// checked returns the data with defaults filled in and empty histories left out, or the first fault.
func (d Data) checked() (Data, error) {
	if len(d.Groups) == 0 {
		d.Groups = []string{soleGroup}
	}
	d.Histories = slices.DeleteFunc(slices.Clone(d.Histories), func(h History) bool { return h.Count == 0 })
	if len(d.Histories)+len(d.Tracks) == 0 {
		return d, errors.New("there are no encounter histories")
	}
	occasions := d.Occasions()
	for i, history := range d.Histories {
		if err := history.check(occasions, len(d.Groups), len(d.Covariates)); err != nil {
			return d, fmt.Errorf("history %d: %w", i+1, err)
		}
	}
	for i, track := range d.Tracks {
		if err := track.check(occasions, len(d.Groups)); err != nil {
			return d, fmt.Errorf("track %d: %w", i+1, err)
		}
	}
	d.Unmarked = slices.DeleteFunc(slices.Clone(d.Unmarked), func(c Catch) bool { return c.Count == 0 })
	for _, c := range d.Unmarked {
		if err := c.check(d); err != nil {
			return d, err
		}
	}
	if d.Intervals == nil {
		d.Intervals = slices.Repeat([]float64{1}, occasions-1)
	}
	if len(d.Intervals) != occasions-1 {
		return d, fmt.Errorf("%d occasions need %d intervals, not %d", occasions, occasions-1, len(d.Intervals))
	}
	for i, interval := range d.Intervals {
		if !(interval > 0) || math.IsInf(interval, 0) {
			return d, fmt.Errorf("interval %d is %v, but must be a length of time above 0", i+1, interval)
		}
	}
	return d, nil
}

func (h History) check(occasions, groups, covariates int) error {
	switch {
	case strings.Trim(h.Encounters, "01") != "":
		return fmt.Errorf("%.40q is not an encounter history, which has only 0 (not caught) and 1 (caught)", h.Encounters)
	case len(h.Encounters) != occasions:
		return fmt.Errorf("%.40s has %d occasions, but the first history has %d", h.Encounters, len(h.Encounters), occasions)
	case h.Count > 0 && !strings.Contains(h.Encounters, "1"):
		return fmt.Errorf("%.40s is the history of a fish that was never caught: leave it out; if the rows are sites, these are occupancy data, which redd does not read", h.Encounters)
	case h.Count < 0:
		return fmt.Errorf("its count is %d: for fish that were not released, set Lost", h.Count)
	case h.Group < 0 || h.Group >= groups:
		return fmt.Errorf("its group is %d, but there are %d groups", h.Group, groups)
	case len(h.Covariates) != covariates:
		return fmt.Errorf("it has %d covariates, but %d are named", len(h.Covariates), covariates)
	}
	return nil
}

func (c Catch) check(d Data) error {
	if c.Group < 0 || c.Group >= len(d.Groups) || c.Occasion < 1 || c.Occasion > d.Occasions() || c.Count < 0 {
		return fmt.Errorf("%d fish of group %d at occasion %d do not fit %d groups and %d occasions", c.Count, c.Group+1, c.Occasion, len(d.Groups), d.Occasions())
	}
	return nil
}

func (t Track) check(occasions, groups int) error {
	present := strings.Trim(t.Encounters, ".")
	switch {
	case present == "" || strings.Trim(present, "01") != "":
		return fmt.Errorf("%.40q is not one unbroken run of 0 and 1 between dots", t.Encounters)
	case len(t.Encounters) != occasions:
		return fmt.Errorf("%.40s has %d occasions, not %d", t.Encounters, len(t.Encounters), occasions)
	case t.Lost && (t.Gone || !strings.HasSuffix(present, "1")):
		return errors.New("a fish lost on capture must end with that capture, and is not Gone")
	case t.Group < 0 || t.Group >= groups:
		return fmt.Errorf("its group is %d, but there are %d groups", t.Group, groups)
	}
	return nil
}

// withoutEmptyGroups returns the data less the groups that have no fish, and the names of those.
func (d Data) withoutEmptyGroups() (Data, []string) {
	var kept, empty []string
	index := make([]int, len(d.Groups))
	for g, t := range d.tallies() {
		index[g] = len(kept)
		if t.seen() > 0 {
			kept = append(kept, d.Groups[g])
		} else {
			empty = append(empty, d.Groups[g])
		}
	}
	return d.regrouped(kept, func(g int) int { return index[g] }), empty
}
