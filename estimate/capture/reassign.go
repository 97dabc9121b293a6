package capture

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
)

// LostTag counts recaptures of fish that had lost their numbered tag, and were known only by a second mark.
type LostTag struct {
	Catch
	// Removed means that the fish were not released.
	Removed bool
}

// Reassign returns the data with each such recapture given to a fish drawn at random from its group's
// tags at risk, as in the Atnarko River study of 2009. The same seed gives the same draw.
//
// A fish is at risk if it was released earlier and not caught at that occasion; for a removal, it
// must not be caught later either. A track is at risk while it is present. The draw ignores how long
// ago a fish was seen, so it overstates survival where many tags are lost and few fish survive.
// Compare several seeds: the errors of a fit do not include the draw.
func Reassign(data Data, lost []LostTag, seed uint64) (Data, error) {
	d, err := data.checked()
	if err != nil {
		return data, err
	}
	d.Tracks = slices.Clone(d.Tracks)
	random := rand.New(rand.NewPCG(seed, 0))
	// In order of time, a removal cannot contradict a capture that has yet to be assigned.
	for _, tag := range slices.SortedStableFunc(slices.Values(lost), func(a, b LostTag) int { return cmp.Compare(a.Occasion, b.Occasion) }) {
		if err := tag.check(d); err != nil {
			return data, fmt.Errorf("lost tags: %w", err)
		}
		for done := range tag.Count {
			if !d.reassignOne(tag, random) {
				return data, fmt.Errorf("%d fish of group %s had lost their tags at occasion %d, but only %d tags were at risk", tag.Count, d.Groups[tag.Group], tag.Occasion, done)
			}
		}
	}
	data.Histories, data.Tracks = slices.DeleteFunc(d.Histories, func(h History) bool { return h.Count == 0 }), d.Tracks
	return data, nil
}

func (d *Data) reassignOne(tag LostTag, random *rand.Rand) bool {
	j := tag.Occasion - 1
	// atRisk has a running total over the histories and then the tracks.
	atRisk, total := make([]int, 0, len(d.Histories)+len(d.Tracks)), 0
	for _, h := range d.Histories {
		first, last := h.span()
		if h.Group == tag.Group && first < j && h.Encounters[j] == '0' && (last < j && !h.Lost || last > j && !tag.Removed) {
			total += h.Count
		}
		atRisk = append(atRisk, total)
	}
	for _, t := range d.Tracks {
		if t.Group == tag.Group && t.Encounters[j] == '0' && (!tag.Removed || j+1 == len(t.Encounters) || t.Encounters[j+1] == '.') {
			total++
		}
		atRisk = append(atRisk, total)
	}
	if total == 0 {
		return false
	}
	caught := func(encounters string) string { return encounters[:j] + "1" + encounters[j+1:] }
	chosen, _ := slices.BinarySearch(atRisk, random.IntN(total)+1)
	if chosen >= len(d.Histories) {
		t := &d.Tracks[chosen-len(d.Histories)]
		t.Encounters, t.Lost, t.Gone = caught(t.Encounters), t.Lost || tag.Removed, t.Gone && !tag.Removed
		return true
	}
	h := d.Histories[chosen]
	d.Histories[chosen].Count--
	h.Encounters, h.Count, h.Lost = caught(h.Encounters), 1, h.Lost || tag.Removed
	d.Histories = append(d.Histories, h)
	return true
}
