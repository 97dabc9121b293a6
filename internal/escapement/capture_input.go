package escapement

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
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

// fewestOccasions is the least that the method can work with.
func (m CaptureMethod) fewestOccasions() int {
	if m.closed() {
		return 2
	}
	return 3
}

// CaptureOptions chooses the fish and occasions that become histories. The zero value suits most studies.
type CaptureOptions struct {
	Intervals  []float64 `placeholder:"T" help:"The times between occasions, such as 1,2,1. By default 1 each, or the days between a study's samples."`
	Covariates []string  `placeholder:"NAME" help:"The covariates: columns of the study's tables, or names for the last columns of an input."`
	Seed       uint64    `default:"1" help:"Fixes the starting points of the fits, and any draw among tags at risk."`

	Samples   []string `group:"From the study" name:"sample" placeholder:"NAME" help:"The samples of captures.csv to use."`
	By        string   `group:"From the study" placeholder:"COLUMN" help:"Make groups of a column such as sex."`
	Days      uint16   `group:"From the study" placeholder:"N" help:"Pool up to N days into one occasion. By default, as few as give at most 15 occasions."`
	Telemetry string   `group:"From the study" enum:"auto,on,off" default:"auto" help:"Whether telemetry says which radio-tagged fish were there to be caught: on, off, or auto, which is on only where numbered tags give too few recaptures."`
}

// CaptureInput is encounter histories, and where they came from.
type CaptureInput struct {
	Data capture.Data
	CaptureSource
	// Notes are the choices made in building them that could sway an estimate.
	Notes

	seed uint64
	// file is that of the study's captures.
	file string
	// twoSamples is set where occasion 1 is the marking, whose p has nothing to do with the sample's.
	twoSamples *experiment
}

// CaptureSource says which fish and occasions some histories hold.
type CaptureSource struct {
	Source   string            `json:"source"`
	Sampling []CaptureOccasion `json:"sampling"`
}

// CaptureInputOf takes histories that are ready made, and gives each recapture that had lost its tag to a fish
// drawn from those at risk. Of the options, only the intervals and the seed apply.
func CaptureInputOf(source string, data capture.Data, lost []capture.LostTag, o CaptureOptions) (*CaptureInput, error) {
	in := &CaptureInput{Data: data, CaptureSource: CaptureSource{Source: source}, seed: o.Seed}
	if err := in.reassign(lost); err != nil {
		return nil, err
	}
	return in, in.setIntervals(o.Intervals)
}

// CaptureInput builds histories from the captures and the fates of the radio-tagged fish.
//
// Only a capture is an encounter. Receivers hear tagged fish alone, so counting their detections
// would make every fish seem easy to catch and the run small. Captures alone are also the default,
// since telemetry can stand in for recaptures only if the sample reaches every fish that is inside.
// An error in the options matches [capture.ErrOption].
func (e *Evidence) CaptureInput(method CaptureMethod, o CaptureOptions) (*CaptureInput, error) {
	if len(o.Covariates) > 0 && method != CaptureHuggins {
		return nil, fmt.Errorf("%w: only huggins takes a study's covariates", capture.ErrOption)
	}
	in := &CaptureInput{seed: o.Seed, file: e.study.FileOf("captures")}
	if err := in.gather(e, method, o); err != nil {
		return nil, err
	}
	return in, in.setIntervals(o.Intervals)
}

func (in *CaptureInput) setIntervals(intervals []float64) error {
	if intervals == nil {
		return nil
	}
	if occasions := in.Data.Occasions(); len(intervals) != occasions-1 || slices.ContainsFunc(intervals, func(t float64) bool { return !(t > 0) }) {
		return fmt.Errorf("%w: the histories have %d occasions, so give %d intervals, each above 0", capture.ErrOption, occasions, occasions-1)
	}
	in.Data.Intervals = intervals
	return nil
}

func (in *CaptureInput) gather(e *Evidence, method CaptureMethod, o CaptureOptions) error {
	samples, rows, err := e.captureSamples(method, o, &in.Notes)
	if err != nil {
		return err
	}
	in.Source = "sample " + strings.Join(samples, " and ")
	live, inOrder := occasionRows(rows)
	roster := e.captureRoster(live)
	hasFates := slices.ContainsFunc(roster, func(f *captureFish) bool { return f.radio != nil && marks.CourseOf(f.radio).CameIn() })
	if o.Telemetry == "on" && !hasFates {
		return errors.New("no radio-tagged fish is known to have entered: import the receivers' logs, or do without telemetry")
	}
	telemetry := o.Telemetry == "on" || o.Telemetry != "off" && numberedRecaptures(roster) < fewRecaptures && hasFates
	if telemetry && method.closed() {
		return in.marksAndSample(e, samples, o)
	}
	if carcasses := captureCount(rows, capturedDead); carcasses > 0 {
		in.warnf(dataLeftOut, "%d carcasses are left out, since these models describe live fish; petersen can use them", carcasses)
	}
	if inOrder != nil {
		return in.sampleBySample(roster, live, inOrder, method, o)
	}
	if err := in.setOccasions(live, method, int(o.Days)); err != nil {
		return err
	}
	in.Source += fmt.Sprintf(" on %d occasions, %s to %s", len(in.Sampling), in.Sampling[0].FirstDay, in.Sampling[len(in.Sampling)-1].LastDay)
	return in.occasionByOccasion(roster, telemetry && (method == CapturePOPAN || method == CaptureCJS), method, o)
}

// marksAndSample makes two occasions: the ledger's marks, and the whole sample.
func (in *CaptureInput) marksAndSample(e *Evidence, samples sheet.Names, o CaptureOptions) error {
	in.Source = "two occasions: the marks that telemetry confirms, and " + in.Source
	x, err := e.newExperiment(samples, false)
	if err != nil {
		return err
	}
	if _, err := (PetersenOptions{}).estimate(x.counts()); err != nil {
		return x.explain(err, x.counts())
	}
	in.warn(x.Warnings...)
	if slices.ContainsFunc(o.Covariates, func(name string) bool { return sheet.Same(name, "length") }) {
		x = x.withTaggingLengths(&in.Notes)
	}
	in.twoSamples = x
	roster, encounters := x.roster()
	traits, err := in.begin(roster, o)
	if err != nil {
		return err
	}
	var lost []capture.LostTag
	for i, f := range roster {
		if encounters[i] == "" {
			lost = append(lost, capture.LostTag{Catch: capture.Catch{Group: traits.group(f), Occasion: 2, Count: f.fish}})
		} else {
			in.Data.Histories = append(in.Data.Histories, traits.history(f, encounters[i], false))
		}
	}
	if late := marks.Sum(x.late()); late >= noticeablyLate*marks.Sum(x.marks) {
		in.warnf(lateMarks, "%.0f of the %d marks were first heard inside after the main sampling days, which tends to make the estimate too high; petersen shows the effect", late, x.counts().Marked)
	}
	return in.reassign(lost)
}

// roster lists the experiment's fish, whole, with their two encounters. Those of a recapture that names no mark are "".
func (x *experiment) roster() (roster []*captureFish, encounters []string) {
	add := func(name string, count int, traits study.Covariates, history string) {
		roster, encounters = append(roster, &captureFish{name: name, fish: count, traits: traits}), append(encounters, history)
	}
	caught, _ := x.recaptured()
	named, unseen := 0, make([]float64, len(x.marks))
	for i, m := range x.marks {
		named, unseen[i] = named+int(caught[m]), m.Probability*max(0, float64(m.Count)-caught[m])
	}
	for _, c := range x.catches {
		switch {
		case !c.Recapture:
			add(c.Fish, c.Count, c.Covariates, "01")
		case c.Entry == nil:
			add(c.Fish, c.Count, c.Covariates, "")
		default:
			add(c.Fish, c.Count, slices.Concat(c.Entry.Traits, c.Covariates), "11")
		}
	}
	for i, count := range apportion(unseen, x.counts().Marked-named) {
		if count > 0 {
			add(x.marks[i].Name, count, x.marks[i].Traits, "10")
		}
	}
	return roster, encounters
}

func (in *CaptureInput) begin(roster []*captureFish, o CaptureOptions) (*captureTraits, error) {
	traits, err := newCaptureTraits(roster, in.file, o)
	if err != nil {
		return nil, err
	}
	in.Data.Groups, in.Data.Covariates, in.Warnings = traits.groups, traits.covariates, append(in.Warnings, traits.Warnings...)
	return traits, nil
}

// reassign gives recaptures that had lost their tags to fish drawn from those at risk, and notes that it did.
func (in *CaptureInput) reassign(lost []capture.LostTag) (err error) {
	var count int
	for _, tag := range lost {
		count += tag.Count
	}
	if count == 0 {
		return nil
	}
	in.warnf(doubtfulMarks, "%d recaptures of unknown fish were assigned at random among the tags at risk, with seed %d; compare another seed", count, in.seed)
	in.Data, err = capture.Reassign(in.Data, lost, in.seed)
	return err
}
