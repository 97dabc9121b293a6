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
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/analysis"
	"github.com/redd-telemetry/redd/internal/study"
)

// CaptureMethod is a use of encounter histories.
type CaptureMethod string

// The methods, named as their commands are.
const (
	CaptureClosed  CaptureMethod = "closed"
	CaptureHuggins CaptureMethod = "huggins"
	CapturePOPAN   CaptureMethod = "popan"
	CaptureCJS     CaptureMethod = "cjs"
	CaptureClosure CaptureMethod = "closure"
	CaptureFit     CaptureMethod = "fit"
)

func (m CaptureMethod) closed() bool { return m == CaptureClosed || m == CaptureHuggins }

// CaptureOptions chooses the fish and occasions that become histories. The zero value suits most studies.
type CaptureOptions struct {
	Samples []string
	// By names a column whose values are the groups, and Covariates some that hold numbers.
	By         string
	Covariates []string
	// Days is the longest that an occasion may last; 0 chooses it.
	Days int
	// Telemetry is "on" or "off". Anything else uses it only if numbered tags give too few recaptures.
	Telemetry string
	// Seed fixes the draws for lost tags and undated captures.
	Seed uint64
}

// CaptureInput is encounter histories, and where they came from.
type CaptureInput struct {
	Data capture.Data
	CaptureSource
	// Notes are the choices made in building them that could sway an estimate.
	Notes []string

	// marksFirst means that occasion 1 is the marking, whose p has nothing to do with the sample's.
	marksFirst bool
}

// CaptureSource says which fish and occasions some histories hold.
type CaptureSource struct {
	Source   string            `json:"source"`
	Sampling []CaptureOccasion `json:"sampling"`
}

// Where over mostCapturesUndated of the catch has no date, a draw would decide the estimate.
const mostCapturesUndated = 0.25

// NewCaptureInput builds histories from a season's captures and the fates of its radio-tagged fish.
//
// Only a capture is an encounter. Receivers hear tagged fish alone, so counting their detections
// would make every fish seem easy to catch and the run small. Captures alone are also the default,
// since telemetry can stand in for recaptures only if the sample reaches every fish that is inside.
func NewCaptureInput(season *analysis.Season, method CaptureMethod, o CaptureOptions) (*CaptureInput, error) {
	fates := make(map[string]*fate.Result, len(season.Fish))
	for i := range season.Fish {
		fates[season.Fish[i].Name] = &season.Fish[i].Result
	}
	return captureInput(season.Study, fates, season.AsOf, method, o)
}

func captureInput(st *study.Study, fates map[string]*fate.Result, asOf time.Time, method CaptureMethod, o CaptureOptions) (*CaptureInput, error) {
	if o.Days < 0 {
		return nil, errors.New("an occasion must last at least a day")
	}
	names, rows, err := captureSamples(st, asOf, o.Samples, !method.closed())
	if err != nil {
		return nil, err
	}
	in := &CaptureInput{}
	in.Source = "sample " + strings.Join(names, " and ")
	live := capturedLive(rows)
	roster := captureRoster(st, fates, live)
	var repeats int
	for _, fish := range roster {
		if fish.radio == nil {
			repeats += fish.recaptures()
		}
	}
	hasFates := slices.ContainsFunc(roster, func(f *captureFish) bool { return f.radio != nil && !f.radio.Arrived.IsZero() })
	if o.Telemetry == "on" && !hasFates {
		return nil, errors.New("no radio-tagged fish is known to have entered: import the receivers' logs, or do without telemetry")
	}
	telemetry := o.Telemetry == "on" || o.Telemetry != "off" && repeats < fewRecaptures && hasFates
	if telemetry && method.closed() {
		return in, in.marksAndSample(captureRoster(st, fates, rows), rows, o)
	}
	if carcasses := captureCount(rows, capturedDead); carcasses > 0 {
		in.note("%d carcasses are left out, since these models describe live fish; petersen can use them", carcasses)
	}
	return in, in.occasionByOccasion(roster, live, telemetry && (method == CapturePOPAN || method == CaptureCJS), method, o)
}

func (in *CaptureInput) note(format string, values ...any) {
	in.Notes = append(in.Notes, fmt.Sprintf(format, values...))
}

// marksAndSample makes two occasions: the marks that telemetry confirms, and the whole sample.
func (in *CaptureInput) marksAndSample(roster []*captureFish, rows []study.Capture, o CaptureOptions) error {
	in.marksFirst = true
	in.Source = "two occasions: the marks that telemetry confirms, and " + in.Source
	var start, end time.Time
	var middle int
	dated := slices.DeleteFunc(slices.Clone(rows), func(row study.Capture) bool { return row.Time.IsZero() })
	if slices.SortFunc(dated, func(a, b study.Capture) int { return a.Time.Compare(b.Time) }); len(dated) > 0 {
		start, end, middle = dated[0].Time, dated[len(dated)-1].Time, captureDay(dated[len(dated)/2].Time)
	}
	isMark := func(f *captureFish) bool {
		return f.radio != nil && f.radio.MarkFor(start) && (end.IsZero() || captureDay(f.radio.Arrived) <= captureDay(end))
	}
	roster = slices.DeleteFunc(roster, func(f *captureFish) bool { return len(f.rows) == 0 && !isMark(f) })
	traits, err := in.begin(roster, o)
	if err != nil {
		return err
	}
	var late, strangers int
	var lost []capture.LostTag
	for _, f := range roster {
		encounters := "01"
		switch {
		case f.lostTag():
			lost = append(lost, capture.LostTag{Catch: capture.Catch{Group: traits.group(f), Occasion: 2, Count: f.count()}})
			continue
		case isMark(f) && len(f.rows) > 0:
			encounters = "11"
		case isMark(f):
			encounters = "10"
		case !slices.ContainsFunc(f.rows, func(row study.Capture) bool { return !row.Marked }):
			strangers++
		}
		if isMark(f) && !end.IsZero() && captureDay(f.radio.Arrived) > middle {
			late++
		}
		in.Data.Histories = append(in.Data.Histories, traits.history(f, encounters, false))
	}
	if late > 0 {
		in.note("%d marks arrived after half of the sample was taken, which tends to make the estimate too high; petersen shows the effect", late)
	}
	if strangers > 0 {
		in.note("%d fish were marked when caught but are not marks by telemetry, and count as unmarked", strangers)
	}
	return in.Reassign(lost, o.Seed)
}

func (in *CaptureInput) begin(roster []*captureFish, o CaptureOptions) (*captureTraits, error) {
	traits, err := newCaptureTraits(roster, o)
	if err != nil {
		return nil, err
	}
	in.Data.Groups, in.Data.Covariates, in.Notes = traits.groups, traits.covariates, append(in.Notes, traits.warnings...)
	return traits, nil
}

// Reassign gives recaptures that had lost their tags to fish drawn from those at risk, and notes that it did.
func (in *CaptureInput) Reassign(lost []capture.LostTag, seed uint64) (err error) {
	var count int
	for _, tag := range lost {
		count += tag.Count
	}
	if count == 0 {
		return nil
	}
	in.note("%d recaptures of unknown fish were assigned at random among the tags at risk, with seed %d; compare another seed", count, seed)
	in.Data, err = capture.Reassign(in.Data, lost, seed)
	return err
}

// occasionByOccasion makes an occasion of each day of live captures, or each run of days.
func (in *CaptureInput) occasionByOccasion(roster []*captureFish, rows []study.Capture, tracked bool, method CaptureMethod, o CaptureOptions) error {
	if err := in.setOccasions(rows, method, o); err != nil {
		return err
	}
	presence := func(f *captureFish) (first, last int, gone bool) {
		if !tracked {
			return 0, -1, false
		}
		return f.presence(in.Sampling)
	}
	roster = slices.DeleteFunc(roster, func(f *captureFish) bool { first, last, _ := presence(f); return len(f.rows) == 0 && last < first })
	traits, err := in.begin(roster, o)
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(o.Seed, 1))
	var lostTags []capture.LostTag
	var unmarked int
	for _, f := range roster {
		first, last, gone := presence(f)
		encounters, removed, err := in.encounters(f, first, last, random)
		if err != nil {
			return err
		}
		catch := capture.Catch{Group: traits.group(f), Occasion: strings.IndexByte(encounters, '1') + 1, Count: f.count()}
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
				unmarked += f.count()
			}
			in.Data.Histories = append(in.Data.Histories, traits.history(f, encounters, removed || f.name == ""))
		}
	}
	if unmarked > 0 && method.closed() {
		in.note("%d fish were released with no tag number and count as removed; any that were caught again make the estimate too high", unmarked)
	}
	if n := len(in.Data.Tracks); n > 0 {
		in.Source += fmt.Sprintf(", with %d fish tracked by radio", n)
		in.note("telemetry says which radio-tagged fish were there to be caught: this holds only if the sample could reach every live fish inside the study area")
	}
	return in.Reassign(lostTags, o.Seed)
}

func (in *CaptureInput) setOccasions(rows []study.Capture, method CaptureMethod, o CaptureOptions) error {
	in.Sampling = captureOccasions(rows, o.Days)
	fewest := fewestCaptureDays
	if method.closed() {
		fewest = 2
	}
	if len(in.Sampling) < fewest {
		return fmt.Errorf("%s needs dated captures of live fish on at least %d occasions, and %s has %d: choose other samples, or use petersen", method, fewest, in.Source, len(in.Sampling))
	}
	isUndated := func(row study.Capture) bool { return row.Time.IsZero() }
	if undated := captureCount(rows, isUndated); undated > 0 {
		line := rows[slices.IndexFunc(rows, isUndated)].Line
		if float64(undated) > mostCapturesUndated*float64(captureCount(rows, func(study.Capture) bool { return true })) {
			return fmt.Errorf("captures line %d: %d fish of %s have no time, too many to place in occasions: give their dates, or use petersen", line, undated, in.Source)
		}
		in.note("%d captures have no time (the first is on line %d) and were placed at random by the size of each catch, with seed %d; give their dates", undated, line, o.Seed)
	}
	if slices.ContainsFunc(in.Sampling, func(o CaptureOccasion) bool { return o.last > o.first }) {
		in.note("some occasions pool several days, and fish that came or died within one bias the estimate; compare shorter occasions")
	}
	in.Data.Intervals = captureIntervals(in.Sampling)
	in.Source += fmt.Sprintf(" on %d occasions, %s to %s", len(in.Sampling), in.Sampling[0].FirstDay, in.Sampling[len(in.Sampling)-1].LastDay)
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
		return "", false, fmt.Errorf("captures line %d: fish %s is removed here but caught again later: mend its outcome or its name", line, f.name)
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
