package marks_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/marks"
)

func ledger(t *testing.T, s *season.Season, sample string) *marks.Ledger {
	t.Helper()
	l, err := marks.Of(s, marks.Options{Samples: []string{sample}})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func found(l *marks.Ledger, kind finding.Kind, words string) bool {
	return slices.ContainsFunc(l.Findings, func(f finding.Finding) bool { return f.Kind == kind && strings.Contains(f.Cause, words) })
}

func markedSE(l *marks.Ledger) float64 {
	return math.Sqrt(marks.Variance(l.Marks(), func(*marks.Entry) float64 { return 1 }))
}

func TestAMarkBelongsToASample(t *testing.T) {
	// The net takes three quarters of its fish on day 10 and the rest on day 14. Carcasses are walked on day 25.
	c := (&creek{}).caught("net", 10, ",no,,75").caught("net", 14, ",no,,25").caught("walk", 25, ",no,carcass,50")
	cases := []struct {
		what      string
		does      func(code int)
		net, walk float64
		reason    string
	}{
		{"stays", func(n int) { c.enters(n, 3) }, 1, 1, "stayed"},
		{"is never heard", func(int) {}, 0, 0, "never inside"},
		{"leaves after the net", func(n int) { c.enters(n, 3).leaves(n, 20) }, 1, 0, "after the sample"},
		{"leaves before the net", func(n int) { c.enters(n, 3).leaves(n, 7) }, 0, 0, "went back out"},
		{"leaves between its days", func(n int) { c.enters(n, 3).leaves(n, 12) }, 0.75, 0, "75% of the catch"},
		{"is away for the net", func(n int) { c.enters(n, 3).leaves(n, 7).enters(n, 17) }, 0, 1, "returned"},
		{"comes between its days", func(n int) { c.enters(n, 12) }, 1, 1, "entered on 2031-09-12"},
		{"comes after the net", func(n int) { c.enters(n, 16) }, 0, 1, "after the sample ended"},
		{"dies before the net", func(n int) { c.enters(n, 3).seen(n, "lake", 6, "dead").seen(n, "lake", 9, "dead") }, 1, 1, "died inside"},
		{"dies and washes out", func(n int) {
			c.enters(n, 3).seen(n, "lake", 16, "dead").seen(n, "lake", 18, "dead").seen(n, "bay", 20, "dead")
		}, 1, 1, "died inside"},
		{"is harvested before the net", func(n int) { c.enters(n, 3).caught("creel", 8, fmt.Sprint(n, ",yes,harvested,")) }, 0, 0, "harvested on 2031-09-08"},
		{"is harvested after the net", func(n int) { c.enters(n, 3).caught("creel", 18, fmt.Sprint(n, ",yes,harvested,")) }, 1, 0, "after the sample"},
		{"is kept by the net", func(n int) { c.enters(n, 3).caught("net", 10, fmt.Sprint(n, ",yes,removed,")) }, 1, 0, "stayed"},
		{"is caught without its tag", func(n int) { c.enters(n, 3).caught("net", 14, fmt.Sprint(n, ",no,,")) }, 0, 0, "lost its tag"},
		{"gives its tag to another", func(n int) {
			c.enters(n, 3).tags = append(c.tags, fmt.Sprintf("next,148.2,%d,%s,", n, stamp(8)))
		}, 0, 0, "another fish"},
	}
	for i, fish := range cases {
		c.tag(i+1, 1)
		fish.does(i + 1)
	}
	s := c.season(t)
	net, walk := ledger(t, s, "net"), ledger(t, s, "walk")
	for i, fish := range cases {
		live, dead := net.Find(fmt.Sprint(i+1)), walk.Find(fmt.Sprint(i+1))
		if math.Abs(live.Probability-fish.net) > 0.01 || dead.Probability != fish.walk || !strings.Contains(live.Reason, fish.reason) {
			t.Errorf("a fish that %s: %v for the net (%s), %v for the walk (%s)", fish.what, live.Probability, live.Reason, dead.Probability, dead.Reason)
		}
	}
}

// run tags 60 fish on day 1. The first 48 pass the weir evenly over days 2 to 18, and are heard nowhere else.
func run() *creek {
	c := &creek{passes: map[int]float64{}}
	for code := 1; code <= 60; code++ {
		if c.tag(code, 1); code <= 48 {
			c.passes[code] = 2.01 + float64(code-1)/3
		}
	}
	return c.caught("net", 20, ",yes,,12").caught("net", 20, ",no,,188")
}

func TestFishThatPassInAGapCountAtTheRateOfTheRest(t *testing.T) {
	whole := ledger(t, run().season(t), "net")
	if whole.Counts().Marked != 48 || markedSE(whole) != 0 || len(whole.Findings) > 0 {
		t.Errorf("with no gap: %+v ± %v, %v", whole.Counts(), markedSE(whole), whole.Findings)
	}
	for _, gap := range []struct {
		down  [2]float64
		words string
		// A rate carried past the end of the logs cannot know that the run stopped on day 18.
		fewest, most int
	}{{[2]float64{7, 12}, "weir had an outage", 45, 51}, {[2]float64{14, 99}, "weir has no logs after", 45, 57}} {
		c := run()
		c.down = gap.down
		l := ledger(t, c.season(t), "net")
		if marked := l.Counts().Marked; marked < gap.fewest || marked > gap.most || markedSE(l) < 3 || !found(l, marks.EffortGap, gap.words) {
			t.Errorf("down %v: %d ± %.1f marks of 48, %v", gap.down, marked, markedSE(l), l.Findings)
		}
	}
}

func TestAGapAddsNoMarksWhereTheLakeWouldHaveHeardThem(t *testing.T) {
	c := run()
	c.down = [2]float64{7, 12}
	for code, day := range c.passes {
		c.seen(code, "lake", day+1, "alive")
	}
	if l := ledger(t, c.season(t), "net"); l.Counts().Marked != 48 || len(l.Findings) > 0 {
		t.Errorf("got %+v, %v", l.Counts(), l.Findings)
	}
}

func TestBeingRecapturedChangesNoProbability(t *testing.T) {
	build := func(outcome string) *marks.Ledger {
		c := run()
		c.down, c.captures = [2]float64{7, 12}, nil
		c.caught("net", 20, ",no,"+outcome+",188").caught("net", 20, "2,yes,"+outcome+",")
		return ledger(t, c.season(t), "net")
	}
	for _, outcome := range []string{"released", "removed", "carcass"} {
		c := run()
		c.down, c.captures = [2]float64{7, 12}, nil
		// Fish 5 was heard, 20 passed in the gap, and 55 never came.
		for _, row := range []string{",no,%s,185", "2,yes,%s,", "5,yes,%s,", "20,yes,%s,", "55,yes,%s,"} {
			c.caught("net", 20, fmt.Sprintf(row, outcome))
		}
		before, after := build(outcome), ledger(t, c.season(t), "net")
		for i, e := range after.Entries {
			if was := before.Entries[i].Probability; math.Abs(e.Probability-was) > 1e-9 {
				t.Errorf("%s: fish %s goes from %v to %v", outcome, e.Name, was, e.Probability)
			}
		}
	}
}

func TestAnUnheardRecaptureLeavesBothCounts(t *testing.T) {
	c := (&creek{}).tag(1, 1).tag(2, 1).tag(3, 1).enters(1, 3).enters(2, 3).caught("net", 10, "1,yes,,").caught("net", 10, "3,yes,,").caught("net", 10, ",no,,8")
	l := ledger(t, c.season(t), "net")
	if l.Counts() != (marks.Counts{Marked: 2, Examined: 10, Recaptured: 1}) || !found(l, marks.UnheardRecapture, "(3)") {
		t.Errorf("got %+v, %v", l.Counts(), l.Findings)
	}
}

func TestNamelessRecapturesScaleTheMarksForFishThatSlipPast(t *testing.T) {
	// Of 60 fish that come in, the weir hears two in three and the lake one in two. Twenty more stay out.
	c := (&creek{}).caught("net", 20, ",yes,,12").caught("net", 20, ",no,,188")
	for code := 1; code <= 80; code++ {
		if c.tag(code, 1); code <= 60 && code%3 != 0 {
			c.seen(code, "weir", 3, "alive")
		}
		if code <= 60 && code%2 == 0 {
			c.seen(code, "lake", 4, "alive")
		}
	}
	if l := ledger(t, c.season(t), "net"); l.Counts().Marked != 60 || !found(l, marks.EffortGap, "misses some fish") {
		t.Errorf("got %+v, %v", l.Counts(), l.Findings)
	}
}

// wheel puts radios in 30 fish on day 1, of which 27 come in, and in 30 on day 5, of which 15 do.
func wheel() *creek {
	c := &creek{}
	for code := 1; code <= 60; code++ {
		day := float64(1 + 4*((code-1)/30))
		if c.tag(code, day); code <= 27 || code > 45 {
			c.enters(code, day+1)
		}
	}
	return c
}

func TestPlainMarksCountAtTheRadiosRateByStratum(t *testing.T) {
	c := wheel().caught("net", 20, "early,yes,,20").caught("net", 20, "Y7,yes,,").caught("net", 20, ",no,,300")
	c.tags = append(c.tags, "early,,,"+stamp(1)+",100", ",,,"+stamp(5)+",399", "Y7,,,"+stamp(5)+",", "late,,,"+stamp(22)+",50")
	l := ledger(t, c.season(t), "net")
	want := math.Sqrt(100*0.09*(1+100.0/30) + 400*0.25*(1+400.0/30))
	if l.Counts() != (marks.Counts{Marked: 42 + 90 + 200, Examined: 321, Recaptured: 21}) || math.Abs(markedSE(l)-want) > 1e-6 || len(l.Findings) > 0 {
		t.Errorf("got %+v ± %v, want ± %v; %v", l.Counts(), markedSE(l), want, l.Findings)
	}
}

func TestNumberedFishOfAnEarlierSampleAreMarks(t *testing.T) {
	for _, sample := range []struct {
		what       string
		day        float64
		recaptures []string
		marked     int
	}{
		{"at the wheel, where seven in ten go on", 3, []string{"1", "N1"}, 42 + 70},
		{"inside, where all stay", 12, []string{"1", "N1"}, 42 + 100},
		{"whose numbers were no tags", 12, []string{"1", "2"}, 42},
		{"whose recaptures have no names", 12, []string{"", ""}, 42 + 100},
	} {
		c := wheel().caught("walk", 25, ",no,carcass,90")
		for n := range 100 {
			c.caught("first", sample.day, fmt.Sprintf("N%d,no,,", n))
		}
		for _, fish := range sample.recaptures {
			c.caught("walk", 25, fish+",yes,carcass,")
		}
		if l := ledger(t, c.season(t), "walk"); l.Counts().Marked != sample.marked || found(l, marks.PlainMarks, "") != (sample.recaptures[0] == "") {
			t.Errorf("a sample %s: %+v, %v", sample.what, l.Counts(), l.Findings)
		}
	}
}

func TestNamelessFishComeBackAsOftenAsNamedOnes(t *testing.T) {
	// Each day takes 10 of the 42 marks and 100 others. Five of the second day's marks were taken on the first.
	c := wheel().caught("net", 10, ",no,,100").caught("net", 12, ",no,,100")
	for code := 1; code <= 10; code++ {
		c.caught("net", 10, fmt.Sprint(code, ",yes,,")).caught("net", 12, fmt.Sprint(code+5, ",yes,,"))
	}
	s := c.season(t)
	if l := ledger(t, s, "net"); l.Counts() != (marks.Counts{Marked: 42, Examined: 165, Recaptured: 15}) || !found(l, marks.RepeatCapture, "50 of those") {
		t.Errorf("got %+v, %v", l.Counts(), l.Findings)
	}
	if l, _ := marks.Of(s, marks.Options{Replacement: true}); l.Counts() != (marks.Counts{Marked: 42, Examined: 220, Recaptured: 20}) {
		t.Errorf("with replacement: %+v", l.Counts())
	}
}

func TestDoubtAboutAFishsEndingWidensTheMarks(t *testing.T) {
	c := (&creek{}).caught("net", 3, ",no,,9").caught("walk", 25, ",no,carcass,9")
	s := c.tag(1, 1).enters(1, 2).seen(1, "lake", 8, "alive").tag(2, 1).enters(2, 2).leaves(2, 9).tag(3, 1).enters(3, 2).season(t)
	s.Fish[0].StayChance, s.Fish[1].StayChance, s.Fish[2].StayChance = 0.6, 0.4, 0.8
	if walk := ledger(t, s, "walk"); math.Abs(marks.Sum(walk.Entries)-2.0) > 1e-9 || math.Abs(markedSE(walk)-math.Sqrt(0.24+0.24)) > 1e-9 {
		t.Errorf("the walk has %+v", walk.Rows())
	}
	// All three were heard inside after the net.
	if net := ledger(t, s, "net"); marks.Sum(net.Entries) != 3 || markedSE(net) != 0 {
		t.Errorf("the net has %+v", net.Rows())
	}
}

func TestACarcassWhoseTagWasUsedAgainLeavesBothCounts(t *testing.T) {
	c := &creek{}
	for code := 1; code <= 3; code++ {
		c.tag(code, 1).enters(code, 2).seen(code, "lake", 6, "dead")
	}
	c.tags = append(c.tags, "new1,148.2,1,"+stamp(10)+",", "new2,148.2,2,"+stamp(10)+",")
	c.caught("walk", 20, "1,yes,carcass,").caught("walk", 20, "3,yes,carcass,").caught("walk", 20, ",no,carcass,8")
	if l := ledger(t, c.season(t), "walk"); l.Counts() != (marks.Counts{Marked: 1, Examined: 10, Recaptured: 1}) || found(l, marks.UnheardRecapture, "") {
		t.Errorf("got %+v, %v", l.Counts(), l.Findings)
	}
}
