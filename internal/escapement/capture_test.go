package escapement

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/estimate/capture"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/river"
	"github.com/redd-telemetry/redd/internal/simulate"
	"github.com/redd-telemetry/redd/internal/study"
)

var captureSeeds = flag.Int("capture-seeds", 60, "simulated seasons for each test of POPAN's coverage")

// september returns a time so many days into the month, counting from 1.
func september(day float64) time.Time {
	return time.Date(2030, 9, 0, 0, 0, 0, 0, time.FixedZone("", -7*3600)).Add(time.Duration(day * 24 * float64(time.Hour)))
}

// captureStudy reads rows of "SAMPLE DAY FISH MARKED OUTCOME COUNT", where day 0 and fish - are unknown.
func captureStudy(t *testing.T, radio map[string]*fate.Result, rows ...string) *study.Study {
	t.Helper()
	st := &study.Study{}
	for name := range radio {
		st.Fish = append(st.Fish, study.Fish{Name: name})
	}
	slices.SortFunc(st.Fish, func(a, b study.Fish) int { return strings.Compare(a.Name, b.Name) })
	for i, text := range rows {
		row := study.Capture{Line: i + 2, DateOnly: true}
		var day float64
		if _, err := fmt.Sscan(text, &row.Sample, &day, &row.Fish, &row.Marked, &row.Outcome, &row.Count); err != nil {
			t.Fatal(err)
		}
		if row.Fish = strings.Trim(row.Fish, "-"); day > 0 {
			row.Time = september(day)
		}
		st.Captures = append(st.Captures, row)
	}
	return st
}

func captureEvidence(st *study.Study, fates map[string]*fate.Result) *Evidence {
	s := &season.Season{Study: st, Effort: effort.New(st, nil), Index: map[string]int{}}
	s.River, _ = river.New(st) // with no line, it cannot fail
	for i, fish := range st.Fish {
		result := *fates[fish.Name]
		result.Stays, result.StayChance = staysOf(result), 1
		s.Fish, s.Index[fish.Name] = append(s.Fish, season.Fish{Fish: fish, Result: result}), i
	}
	return Of(s)
}

// staysOf gives a fish one stay outside, one inside if it entered, and one as a carcass if it died.
func staysOf(r fate.Result) []fate.Stay {
	stays := []fate.Stay{{Condition: fate.InLiveFish}}
	if !r.Entered.IsZero() {
		entry := fate.Interval{Earliest: r.Entered, Latest: r.Entered}
		stays = append(stays, fate.Stay{Condition: fate.InLiveFish, Inside: true, Began: entry, Ended: fate.Interval{Earliest: r.LastHeard}})
	}
	if !r.FirstDead.IsZero() {
		stays = append(stays, fate.Stay{Condition: fate.InCarcass, Inside: true, Began: fate.Interval{Earliest: r.LastAlive, Latest: r.FirstDead}})
	}
	return stays
}

func captureText(d capture.Data) string {
	var words []string
	for _, h := range d.Histories {
		words = append(words, fmt.Sprintf("%s×%d%s", h.Encounters, h.Count, map[bool]string{true: " lost"}[h.Lost]))
	}
	for _, track := range d.Tracks {
		words = append(words, "track "+track.Encounters+map[bool]string{true: " gone"}[track.Gone])
	}
	for _, c := range d.Unmarked {
		words = append(words, fmt.Sprintf("%d unmarked at %d", c.Count, c.Occasion))
	}
	return strings.Join(words, ", ")
}

func TestCaptureRowsBecomeHistories(t *testing.T) {
	radio := map[string]*fate.Result{
		"died":    {Mark: true, Entered: september(1), Arrived: september(1), LastAlive: september(9), FirstDead: september(13), LastHeard: september(30)},
		"late":    {Mark: true, Entered: september(7), Arrived: september(7), LastHeard: september(30)},
		"strayed": {LastHeard: september(30)},
		// It was never heard, and is known inside only by its captures.
		"unheard": {Mark: true, Arrived: september(2), LastHeard: september(9)},
	}
	st := captureStudy(t, radio,
		"seine 2 A false released 1", "seine 2 - false released 10", "seine 2 unheard true released 1",
		"seine 9 A true released 1", "seine 9 A true released 1", "seine 9 died true released 1", "seine 9 unheard true released 1",
		"seine 19 B false removed 1", "seine 19 - false carcass 4",
		"walk 25 died true carcass 1", "walk 25 - false carcass 30")
	st.Sample = "walk"
	for _, c := range []struct {
		method  CaptureMethod
		options CaptureOptions
		want    string
	}{
		{CapturePOPAN, CaptureOptions{Telemetry: "off"}, "010×1, 110×1, 110×1, 001×1 lost, 10 unmarked at 1"},
		{CapturePOPAN, CaptureOptions{}, "110×1, 110×1, 001×1 lost, track 01. gone, track .00, 10 unmarked at 1"},
		{CaptureClosure, CaptureOptions{}, "010×1, 110×1, 110×1, 100×10 lost, 001×1 lost"},
		{CaptureClosed, CaptureOptions{}, "11×1, 01×30, 10×1"},
		{CaptureClosed, CaptureOptions{Samples: []string{"Seine"}, Days: 8, Telemetry: "off"}, "10×1, 10×1, 10×1, 10×10 lost, 01×1 lost"},
	} {
		in, err := captureEvidence(st, radio).CaptureInput(c.method, c.options)
		if err != nil {
			t.Fatal(err)
		}
		if got := captureText(in.Data); got != c.want {
			t.Errorf("%s %+v:\n got %s\nwant %s", c.method, c.options, got, c.want)
		}
		if c.method == CapturePOPAN && (!slices.Equal(in.Data.Intervals, []float64{7, 10}) || !strings.Contains(in.Warnings[0].Cause, "4 carcasses")) {
			t.Errorf("intervals %v, notes %q", in.Data.Intervals, in.Warnings)
		}
	}
}

func TestCapturesThatCannotBeUsed(t *testing.T) {
	days := []string{"s 1 A false released 1", "s 2 B false removed 1", "s 3 C false released 1"}
	for _, c := range []struct {
		rows    []string
		options CaptureOptions
		want    string
	}{
		{nil, CaptureOptions{}, "no captures"},
		{days[:2], CaptureOptions{}, "at least 3 occasions"},
		{days, CaptureOptions{Samples: []string{"weir"}}, `no sample "weir"; it has s`},
		{days, CaptureOptions{By: "sex"}, `has a value for "sex"`},
		{days, CaptureOptions{Telemetry: "on"}, "import the receivers' logs"},
		{append(days[:3:3], "s 3 B true released 1"), CaptureOptions{}, "line 3: fish B is removed here but caught again"},
		{append(days[:3:3], "s 0 - false released 5"), CaptureOptions{}, "line 5: 5 fish of sample s have no time"},
		{[]string{"s 1 - false released 9", "s 2 - true released 1", "s 3 - false released 9"}, CaptureOptions{}, "names no fish"},
		{days, CaptureOptions{Intervals: []float64{1}}, "give 2 intervals"},
		{append(days[:3:3], "s 3 - true released 2"), CaptureOptions{}, "only 1 tags were at risk"},
	} {
		if _, err := captureEvidence(captureStudy(t, nil, c.rows...), nil).CaptureInput(CapturePOPAN, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error %v, want %q", err, c.want)
		}
	}
}

func TestEachSampleMayBeAnOccasion(t *testing.T) {
	for _, days := range [][]int{{2, 9, 19}, {0, 0, 0}} {
		var rows []string
		for j, sample := range []string{"first", "second", "last"} {
			for fish := range 4 {
				rows = append(rows, fmt.Sprintf("%s %d N%d %t released 1", sample, days[j], fish, j > 0))
			}
		}
		st := captureStudy(t, nil, append(rows, "second "+fmt.Sprint(days[1])+" N9 false released 1", "walk 25 - false carcass 30")...)
		for _, method := range []CaptureMethod{CapturePOPAN, CaptureClosed} {
			in, err := captureEvidence(st, nil).CaptureInput(method, CaptureOptions{})
			if err != nil {
				t.Fatal(err)
			}
			intervals := []float64{7, 10}
			if days[0] == 0 {
				intervals = []float64{1, 1}
			}
			if got := captureText(in.Data); got != "111×1, 111×1, 111×1, 111×1, 010×1" || !slices.Equal(in.Data.Intervals, intervals) {
				t.Errorf("%s on days %v: %s, at intervals %v", method, days, got, in.Data.Intervals)
			}
			if !strings.Contains(in.Warnings[0].Cause, "uses first, second, last") {
				t.Errorf("%s on days %v warns %q", method, days, in.Warnings)
			}
		}
	}
}

func TestDailyCapturesArePooled(t *testing.T) {
	var rows []string
	for day := 1; day <= 40; day++ {
		rows = append(rows, fmt.Sprintf("s %d F%[1]d false released 1", day))
	}
	in, err := captureEvidence(captureStudy(t, nil, rows...), nil).CaptureInput(CapturePOPAN, CaptureOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if first := in.Sampling[0]; len(in.Sampling) != 14 || first.LastDay != "2030-09-03" || first.Caught != 3 || in.Data.Intervals[0] != 3 || in.Data.Intervals[12] != 2 {
		t.Errorf("occasions %+v, intervals %v", in.Sampling, in.Data.Intervals)
	}
}

// countedRun is a simulated study in which only the radio-tagged fish are told apart, the sample
// reaches the whole river, and a weekly survey finds the dead. It also returns the net escapement.
func countedRun(seed uint64) (*study.Study, map[string]*fate.Result, int) {
	random := rand.New(rand.NewPCG(seed, 0))
	st, fates, net := &study.Study{}, make(map[string]*fate.Result), 0
	for i := range 2000 {
		entered := 25 * random.Float64()
		died := entered + 15*random.ExpFloat64()
		row := study.Capture{Sample: "seine", Outcome: study.Released, Count: 1}
		if i < 120 {
			row.Fish, row.Marked = fmt.Sprint("R", i), true
			survey := 7 * math.Floor(died/7)
			st.Fish = append(st.Fish, study.Fish{Name: row.Fish})
			fates[row.Fish] = &fate.Result{
				Mark: true, Entered: september(entered), Arrived: september(entered),
				LastAlive: september(max(entered, survey)), FirstDead: september(survey + 7), LastHeard: september(survey + 7),
			}
		}
		present := 0
		for day := 4.5; day < 35; day += 5 {
			if entered < day && day < died {
				if present, row.Time = 1, september(day); random.Float64() < 0.2 {
					st.Captures = append(st.Captures, row)
				}
			}
		}
		net += present
	}
	return st, fates, net
}

func TestPOPANCoversSimulatedSeasons(t *testing.T) {
	seined := func(seed uint64) (*study.Study, map[string]*fate.Result, int) {
		truth, err := simulate.Run(simulate.Options{Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		return &study.Study{Captures: truth.Captures, Sample: simulate.SpawningSample}, nil, truth.Seined
	}
	for _, c := range []struct {
		name     string
		season   func(uint64) (*study.Study, map[string]*fate.Result, int)
		mostBias float64
	}{
		{"numbered tags", seined, 0.02},
		// Few recaptures, and deaths known only to the week, each make this design run a little high.
		{"radio tags alone", countedRun, 0.1},
	} {
		var covered, bias float64
		n := float64(*captureSeeds)
		for seed := range uint64(*captureSeeds) {
			st, fates, truth := c.season(seed + 1)
			in, err := captureEvidence(st, fates).CaptureInput(CapturePOPAN, CaptureOptions{})
			if err != nil {
				t.Fatal(err)
			}
			r, err := in.Estimate(t.Context(), CapturePOPAN, ModelOptions{}, ResidenceOptions{})
			if err != nil {
				t.Fatal(err)
			}
			if r.Lower <= float64(truth) && float64(truth) <= r.Upper {
				covered++
			}
			bias += (r.Estimate/float64(truth) - 1) / n
		}
		t.Logf("%s: covered %.1f%%, bias %+.1f%%", c.name, 100*covered/n, 100*bias)
		if math.Abs(covered/n-0.95) > 0.01+2.5*math.Sqrt(0.95*0.05/n) || !(math.Abs(bias) < c.mostBias) {
			t.Errorf("%s: the limits should cover 95%%, with little bias", c.name)
		}
	}
}
