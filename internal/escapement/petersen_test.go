package escapement_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

const (
	config = "name = \"t\"\ntimezone = \"UTC\"\n[estimate]\nsample = \"seine\"\ntarget_cv = 0.15\n" +
		"[[station]]\nname = \"fence\"\nrole = \"entry\"\nriver_km = 1\n[[station]]\nname = \"pool\"\nriver_km = 5\n"
	captureHeadings = "sample,time,fish,marked,outcome,count,sex,length,lost_mark,cwt\n"
)

// marks makes a study in which fish F1 to Fn enter on 5 September. The odd ones are small females.
func marks(n int) folder {
	f := folder{
		"study.toml": config, "tags.csv": "fish,frequency,code,released,sex,length\n",
		"sightings.csv": "time,frequency,code,station,status\n", "captures.csv": captureHeadings, "overrides.csv": "fish,fate,time,reason\n",
	}
	for code := 1; code <= n; code++ {
		f = f.with(entering(code, "2024-09-05", "2024-09-06"))
	}
	return f
}

// entering adds a fish that passes the fence, unless that day is "", and reaches the pool.
func entering(code int, fence, pool string) folder {
	f := folder{
		"tags.csv":      fmt.Sprintf("F%d,149.5,%d,2024-09-01,%s,%d\n", code, code, []string{"M", "F"}[code%2], 800-200*(code%2)+code),
		"sightings.csv": fmt.Sprintf("%s,149.5,%d,pool,alive\n", pool, code),
	}
	if fence != "" {
		f["sightings.csv"] += fmt.Sprintf("%s,149.5,%d,fence,alive\n", fence, code)
	}
	return f
}

func recaptures(day string, codes ...int) folder {
	f := folder{}
	for _, code := range codes {
		f["captures.csv"] += fmt.Sprintf("seine,%s,F%d,yes,,,,,,\n", day, code)
	}
	return f
}

func caught(rows ...string) folder { return folder{"captures.csv": strings.Join(rows, "\n") + "\n"} }

// seined has 20 marks, and 50 fish examined on 20 September, of which 4 are marks.
func seined() folder {
	return marks(20).with(recaptures("2024-09-20", 1, 2, 3, 4)).with(caught("seine,2024-09-20,,no,,16,F,600,,", "seine,2024-09-20,,no,,30,M,800,,"))
}

func counts(marked, examined, recaptured int) estimate.Counts {
	return estimate.Counts{Marked: marked, Examined: examined, Recaptured: recaptured}
}

func TestKaoukFromItsStudyFolder(t *testing.T) {
	e := analyse(t, reference.Example("kaouk"), time.Time{}, nil)
	r := must(e.Petersen(escapement.PetersenOptions{}))
	if r.Counts != counts(22, 45, 6) || *r.TargetMet {
		t.Errorf("got %+v", r)
	}
	near(t, "the estimate", r.Estimate, 150.14)
	near(t, "its SE", r.SE, 41.04)
	says(t, r.Warnings, "5 of the 22 marks (4006, 4008, 4012, 4296, 4306)")
	says(t, r.Warnings, "117.29")
	early := must(e.Petersen(escapement.PetersenOptions{Design: escapement.Design{Marks: escapement.EarlyMarks}}))
	near(t, "the estimate from early marks", early.Estimate, 117.29)
}

func TestWhichFishCount(t *testing.T) {
	override := func(row string) folder { return folder{"overrides.csv": row + ",seen\n"} }
	for name, c := range map[string]struct {
		change  folder
		want    estimate.Counts
		warning string
	}{
		"as it is":                      {nil, counts(20, 50, 4), "only 4 recaptures"},
		"entered after the sample":      {entering(21, "2024-09-21", "2024-09-22"), counts(20, 50, 4), ""},
		"entered on the sample's day":   {entering(21, "2024-09-20", "2024-09-22"), counts(21, 50, 4), ""},
		"missed at the fence, and late": {entering(21, "", "2024-09-25"), counts(21, 50, 4), "1 of the 21 marks (F21)"},
		"harvested before":              {override("F9,harvested,2024-09-10"), counts(19, 50, 4), ""},
		"harvested after":               {override("F9,harvested,2024-09-25"), counts(20, 50, 4), ""},
		"lost its tag at no known time": {override("F9,tag_lost,"), counts(19, 50, 4), ""},
		"left the river":                {override("F9,left,2024-09-10"), counts(19, 50, 4), ""},
		"removed by the sample":         {caught("seine,2024-09-20,F9,yes,removed,,,,,"), counts(20, 51, 5), ""},
		"removed by an earlier sample":  {caught("brood,2024-09-12,F9,yes,removed,,,,,"), counts(19, 50, 4), ""},
		"caught without its tag":        {caught("seine,2024-09-20,F9,no,,,,,,"), counts(19, 51, 4), ""},
		"caught twice":                  {recaptures("2024-09-21", 1), counts(20, 50, 4), "repeat captures of 1 (F1)"},
		"a recapture of no known fish":  {caught("seine,2024-09-20,X7,yes,,,,,,"), counts(20, 51, 5), "not in tags.csv, nor released in an earlier sample (X7)"},
		"a recapture that is no mark":   {override("F1,outside,"), counts(19, 50, 3), "does not put there (F1)"},
		"another sample":                {caught("carcass,2024-10-20,,no,carcass,9,,,,"), counts(20, 50, 4), ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := must(seined().with(c.change).evidence(t).Petersen(escapement.PetersenOptions{}))
			if r.Counts != c.want {
				t.Errorf("got %+v, want %+v", r.Counts, c.want)
			}
			says(t, r.Warnings, c.warning)
		})
	}
}

func TestTimedMarksCountByTheCatchThatTheyWereInFor(t *testing.T) {
	f := seined().with(caught("seine,2024-09-28,,no,,50,,,,"))
	for code := 21; code <= 30; code++ {
		f = f.with(entering(code, "2024-09-25", "2024-09-26"))
	}
	if r := must(f.evidence(t).Petersen(escapement.PetersenOptions{Design: escapement.Design{Marks: escapement.TimedMarks}})); r.Marked != 25 {
		t.Errorf("20 marks throughout and 10 for half the catch count as %d", r.Marked)
	}
}

func TestRemovalsAndTagLoss(t *testing.T) {
	r := must(seined().with(caught(
		"brood,2024-09-12,,no,removed,30,,,,", "brood,2024-09-29,,no,removed,7,,,,",
		"seine,2024-09-20,F5,yes,,,,,primary,", "seine,2024-09-20,F6,yes,,,,,primary,", "seine,2024-09-20,F7,yes,,,,,secondary,",
	)).evidence(t).Petersen(escapement.PetersenOptions{}))
	near(t, "fish that lost both marks", r.TagLoss.Missed, 0.5)
	near(t, "the estimate", r.Estimate, (21.0*54/8-1)*7/7.5)
	near(t, "removals added back", r.WithRemovals.Estimate, r.Estimate+30)
	near(t, "removals since", float64(*r.RemovedSince), 7)
}

func TestStrata(t *testing.T) {
	by := func(f folder, column string, cuts ...float64) (*escapement.PetersenResult, error) {
		return f.evidence(t).Petersen(escapement.PetersenOptions{Design: escapement.Design{By: column, Cuts: cuts}})
	}
	const want = 11.0*19/3 - 1 + 11.0*33/3 - 1
	near(t, "by sex", must(by(seined(), "sex")).Estimate, want)
	near(t, "by size", must(by(seined(), "size", 700)).Estimate, want)

	r := must(by(seined().with(caught("seine,2024-09-20,,no,,9,U,,,")), "sex"))
	if r.Examined != 59 || r.Strata[0].Examined != 21 {
		t.Errorf("9 unsexed fish were shared as %+v", r.Strata)
	}
	says(t, fails(by(seined(), "gear")), "20 of the 20 marks have no gear")
	says(t, fails(by(seined(), "size", 610, 700)), "size 610 to under 700")
}

func TestTooEarlyForAnEstimate(t *testing.T) {
	for want, f := range map[error]folder{
		escapement.ErrNoSample:   marks(5),
		estimate.ErrNoRecaptures: marks(5).with(caught("seine,2024-09-20,,no,,16,,,,")),
	} {
		if _, err := f.evidence(t).Petersen(escapement.PetersenOptions{}); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	says(t, fails(seined().evidence(t).Petersen(escapement.PetersenOptions{Design: escapement.Design{Sampling: escapement.Sampling{Samples: []string{"net"}}}})), "it has seine")
}

func TestSeriesAgreesWithLookingBack(t *testing.T) {
	dir := seined().with(caught("seine,2024-09-15,,no,,10,,,,")).with(recaptures("2024-09-27", 5, 6)).with(entering(21, "2024-09-23", "2024-09-23")).write(t)
	series := must(analyse(t, dir, time.Time{}, nil).Series(escapement.PetersenOptions{}))
	if len(series) != 3 || !math.IsNaN(series[0].Estimate) || series[2].Counts != counts(21, 62, 6) {
		t.Fatalf("got %+v", series)
	}
	for _, point := range series[1:] {
		then := must(analyse(t, dir, point.Day.Add(24*time.Hour-time.Microsecond), nil).Petersen(escapement.PetersenOptions{}))
		near(t, point.Day.String(), point.Estimate, then.Estimate)
	}
}

func TestUnnamedMarksRemovedBeforeTheSampleAreWarnedOf(t *testing.T) {
	before := seined().with(caught("brood,2024-09-10,,yes,removed,3,,,,")).evidence(t)
	const warning = "3 marks were removed before the sample with no name"
	says(t, must(before.Petersen(escapement.PetersenOptions{})).Warnings, warning)
	says(t, must(before.CaptureInput(escapement.CaptureClosed, escapement.CaptureOptions{})).Warnings, warning)

	after := seined().with(caught("brood,2024-09-25,,yes,removed,3,,,,")).evidence(t)
	if r := must(after.Petersen(escapement.PetersenOptions{})); strings.Contains(fmt.Sprint(r.Warnings), "removed") {
		t.Errorf("marks removed after the sample gave %q", r.Warnings)
	}
}

func TestASampleBeforeEveryEntryHasNoMarks(t *testing.T) {
	e := marks(5).with(caught("seine,2024-09-02,,yes,,2,,,,", "seine,2024-09-02,,no,,30,,,,")).evidence(t)
	says(t, fails(e.Petersen(escapement.PetersenOptions{})), "after the sample ended")
	says(t, fails(e.CaptureInput(escapement.CaptureClosed, escapement.CaptureOptions{})), "after the sample ended")
}
