package escapement

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Where over mostCapturesUndated of the catch has no date, a draw would decide the estimate.
const mostCapturesUndated = 0.25

// sampleBySample makes an occasion of each of the samples, which have no dates. Telemetry cannot be set beside them.
func (in *CaptureInput) sampleBySample(roster []*captureFish, rows []study.Capture, samples sheet.Names, method CaptureMethod, o CaptureOptions) error {
	if o.Telemetry == "on" {
		return errors.New("the captures have no dates to set beside the telemetry: give their dates, or do without it")
	}
	if err := in.setOccasions(rows, method, 1); err != nil {
		return err
	}
	in.warnf(missingValue, "the captures have no dates, so each sample is an occasion, evenly spaced in the order of the table: %s", samples)
	err := in.occasionByOccasion(roster, false, method, o)
	in.Sampling = nil // its days stand only for the order
	return err
}

// occasionByOccasion makes each fish's history over the occasions of in.Sampling.
func (in *CaptureInput) occasionByOccasion(roster []*captureFish, tracked bool, method CaptureMethod, o CaptureOptions) error {
	presence := func(f *captureFish) (first, last int, gone bool) {
		if !tracked {
			return 0, -1, false
		}
		return f.tracked(in.Sampling)
	}
	roster = slices.DeleteFunc(roster, func(f *captureFish) bool { first, last, _ := presence(f); return len(f.rows) == 0 && last < first })
	traits, err := in.begin(roster, o)
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(in.seed, 1))
	var lostTags []capture.LostTag
	var unmarked int
	for _, f := range roster {
		first, last, gone := presence(f)
		encounters, removed, err := in.encounters(f, first, last, random)
		if err != nil {
			return err
		}
		catch := capture.Catch{Group: traits.group(f), Occasion: strings.IndexByte(encounters, '1') + 1, Count: f.fish}
		switch {
		case first <= last:
			removed = removed && strings.LastIndexByte(encounters, '1') == last
			encounters = strings.Repeat(".", first) + encounters[first:last+1] + strings.Repeat(".", len(encounters)-last-1)
			in.Data.Tracks = append(in.Data.Tracks, capture.Track{Encounters: encounters, Group: catch.Group, Gone: gone && !removed, Lost: removed})
		case f.lostTag():
			lostTags = append(lostTags, capture.LostTag{Catch: catch, Removed: removed})
		case f.name == "" && !removed && method == CapturePOPAN:
			in.Data.Unmarked = append(in.Data.Unmarked, catch)
		default:
			if f.name == "" && !removed {
				unmarked += f.fish
			}
			in.Data.Histories = append(in.Data.Histories, traits.history(f, encounters, removed || f.name == ""))
		}
	}
	if unmarked > 0 && method.closed() {
		in.warnf(missingValue, "%d fish were released with no tag number and count as removed; any that were caught again make the estimate too high", unmarked)
	}
	if n := len(in.Data.Tracks); n > 0 {
		in.Source += fmt.Sprintf(", with %d fish tracked by radio", n)
		in.warnf(assumed, "telemetry says which radio-tagged fish were there to be caught: this holds only if the sample could reach every live fish inside the study area")
	}
	if len(in.Data.Tracks) == 0 && !slices.ContainsFunc(roster, func(f *captureFish) bool { return f.name != "" }) {
		return fmt.Errorf("%s names no fish, and no radio-tagged fish is known to have been alive inside then: give each tagged fish's name in %s, or use petersen", in.Source, in.file)
	}
	return in.reassign(lostTags)
}

// setOccasions makes an occasion of each day of captures, or each run of up to so many days.
func (in *CaptureInput) setOccasions(rows []study.Capture, method CaptureMethod, days int) error {
	in.Sampling = captureOccasions(rows, days)
	if fewest := method.fewestOccasions(); len(in.Sampling) < fewest {
		return fmt.Errorf("%s needs dated captures of live fish on at least %d occasions, and %s has %d: choose other samples, or use petersen", method, fewest, in.Source, len(in.Sampling))
	}
	isUndated := func(row study.Capture) bool { return row.Time.IsZero() }
	if undated := captureCount(rows, isUndated); undated > 0 {
		line := rows[slices.IndexFunc(rows, isUndated)].Line
		if float64(undated) > mostCapturesUndated*float64(fishIn(rows)) {
			return fmt.Errorf("%s line %d: %d fish of %s have no time, too many to place in occasions: give their dates, or use petersen", in.file, line, undated, in.Source)
		}
		in.warnf(missingValue, "%d captures have no time (the first is on line %d) and were placed at random by the size of each catch, with seed %d; give their dates", undated, line, in.seed)
	}
	if slices.ContainsFunc(in.Sampling, func(o CaptureOccasion) bool { return o.last > o.first }) {
		in.warnf(assumed, "some occasions pool several days, and fish that came or died within one bias the estimate; compare shorter occasions")
	}
	in.Data.Intervals = captureIntervals(in.Sampling)
	return nil
}

// encounters returns a fish's history, and whether it ends in removal. A tracked fish was present from first to last.
func (in *CaptureInput) encounters(f *captureFish, first, last int, random *rand.Rand) (string, bool, error) {
	encounters := bytes.Repeat([]byte{'0'}, len(in.Sampling))
	removal := -1
	for _, dated := range []bool{true, false} {
		for _, row := range f.rows {
			if row.Time.IsZero() == dated {
				continue
			}
			var j int
			if dated {
				j = captureOccasionOf(in.Sampling, row.Time)
			} else {
				j = in.drawOccasion(encounters, row, first, last, removal, random)
				in.Sampling[j].Caught += row.Count
			}
			encounters[j] = '1'
			if row.Outcome != study.Released && (removal < 0 || j < removal) {
				removal = j
			}
		}
	}
	if removal >= 0 && bytes.LastIndexByte(encounters, '1') > removal {
		line := f.rows[slices.IndexFunc(f.rows, func(row study.Capture) bool { return row.Outcome != study.Released })].Line
		return "", false, fmt.Errorf("%s line %d: fish %s is removed here but caught again later: mend its outcome or its name", in.file, line, f.name)
	}
	return string(encounters), removal >= 0, nil
}

// drawOccasion places an undated row by the size of each catch, among the occasions that its fish's record allows.
func (in *CaptureInput) drawOccasion(encounters []byte, row study.Capture, first, last, removal int, random *rand.Rand) int {
	if last < first {
		first, last = 0, len(encounters)-1
		if row.Marked {
			first = max(bytes.IndexByte(encounters, '1'), 0) + 1
		}
	}
	if removal >= 0 {
		last = min(last, removal)
	}
	if row.Outcome != study.Released {
		first = max(first, bytes.LastIndexByte(encounters, '1'))
	}
	chosen, total := last, 0
	for j := first; j <= last; j++ {
		if encounters[j] == '0' {
			if total += in.Sampling[j].Caught; random.IntN(total) < in.Sampling[j].Caught {
				chosen = j
			}
		}
	}
	return chosen
}

// tracked returns the first and last occasions at which the telemetry has the fish inside and alive, and
// whether it is known to have been gone by the next. It follows a fish only until it first misses an occasion.
func (f *captureFish) tracked(occasions []CaptureOccasion) (first, last int, gone bool) {
	if f.radio == nil {
		return 0, -1, false
	}
	before := func(t time.Time) int {
		j, _ := slices.BinarySearchFunc(occasions, t, func(o CaptureOccasion, t time.Time) int { return o.at.Compare(t) })
		return j
	}
	p, ok := marks.CourseOf(f.radio).Presence(f.died, func(from, to time.Time) bool { return before(from) < before(to) })
	if !ok {
		return 0, -1, false
	}
	first, last = before(p.From), before(p.Until)-1
	// An occasion is one instant, but its catch took a day or more.
	for _, row := range f.rows {
		if row.Time.IsZero() {
			continue
		}
		j := captureOccasionOf(occasions, row.Time)
		if p.Gone && j > last {
			last = j
		}
		if j == first-1 && calendar.DayNumber(p.From) <= occasions[j].last {
			first = j
		}
	}
	return first, last, p.Gone
}
