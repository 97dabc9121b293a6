package escapement_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/redd-telemetry/redd/internal/escapement"
)

func TestMatrixLayouts(t *testing.T) {
	for name, text := range map[string]string{
		"headed":    "release,a,b,not_recovered\n1,20,5,75\n2,4,16,180\nunmarked,200,300,0\n",
		"bare":      "20,5,75\n4,16,180\n200,300,0\n",
		"short end": "20,5,75\n4,16,180\n200,300\n",
		"named":     "early,20,5,75\nlate,4,16,180\nUnmarked,200,300,\n",
		"numbered":  ",1,2,3\n1,20,5,75\n2,4,16,180\nu,200,300,0\n",
		"remarks":   "release,a,b,left,remarks\n1,20,5,75,high water\n2,4,16,180,\nunmarked,200,300,0,\n",
		"indented":  ",20,5,75\n,4,16,180\n,200,300,0\n",
		"printed":   "release,a,b,Tagged\n1,20,5,100\n2,4,16,200\nTotal catch,224,321,\n",
		"totalled":  "release,a,b,Total,not_recovered\n1,20,5,25,75\n2,4,16,20,180\nTotal,24,21,45,255\nunmarked,200,300,500,-\n",
		"reordered": "Week 3 matrix\nnever seen;a;b;release\n0;200;300;unmarked\n75;20;5;1\n180;4;16;2\n",
	} {
		r, err := escapement.StratifiedFrom(folder{"m.csv": text}.input(t, "m.csv"), escapement.StratifiedOptions{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		near(t, name, r.Estimate, 224*2.0+321*12.0)
	}
	for want, text := range map[string]string{
		`line 2: column b: "x" is not a count`: "release,a,b,not_recovered\n1,20,x,75\nunmarked,200,300,0\n",
		"add the unmarked row":                 "release,a,b,not_recovered\n1,20,5,75\n2,4,16,180\n",
		"line 2: the totals do not fit":        "release,a,b,not_recovered,total\n1,20,5,75,101\nunmarked,200,300,0,500\n",
		"could be the marks released or":       "release,a,b,total\n1,20,5,100\nunmarked,200,300,500\n",
		"is not a matrix":                      "hello\n",
	} {
		says(t, fails(escapement.StratifiedFrom(folder{"m.csv": text}.input(t, "m.csv"), escapement.StratifiedOptions{})), want)
	}
}

func TestRowsThatTotalOthersAreNotAddedAgain(t *testing.T) {
	const headings = "group,marked,examined,recaptured\n"
	for text, marked := range map[string]int{
		"f,100,50,10\nm,200,50,10\nadults,300,100,20\njack,30,20,8\n": 330,
		"adults,300,100,20\nf,100,50,10\nm,200,50,10\n":               300,
		"adults,300,100,20\njack,30,20,8\n":                           330,
		"a,100,50,10\nb,100,50,10\nc,200,100,20\n":                    400,
		"Total,300,100,20\n":                                          300,
	} {
		if r := must(escapement.PetersenFrom(folder{"p.csv": headings + text}.input(t, "p.csv"), escapement.PetersenOptions{})); r.Marked != marked {
			t.Errorf("%q has %d marks, want %d", text, r.Marked, marked)
		}
	}
	f := folder{"p.csv": headings + "f,100,50,10\nm,5,50,10\n"}
	says(t, fails(escapement.PetersenFrom(f.input(t, "p.csv"), escapement.PetersenOptions{})), "p.csv line 3: 10 recaptured is more than the 5 marked")
	says(t, fails(escapement.PetersenFrom(f.input(t, "p.csv", "year=2001"), escapement.PetersenOptions{})), `no column "year"`)
}

// spawning has 20 marks, of which the first 5 reach the creek.
func spawning() folder {
	f := marks(20).with(folder{
		"study.toml": "[[station]]\nname = \"weir\"\narea = \"creek\"\nriver_km = 9\n",
		"effort.csv": "stratum,start,end,catch,effort\n1,2024-08-26,2024-09-01,40,5\n", "weirs.csv": "area,count\nCreek,100\n",
	})
	for code := 1; code <= 5; code++ {
		f["sightings.csv"] += fmt.Sprintf("2024-09-10,149.5,%d,weir,alive\n", code)
	}
	return f
}

func TestPopulationsFromFates(t *testing.T) {
	run := func(f folder) (*escapement.PopulationsResult, error) {
		return f.evidence(t).Populations(t.Context(), escapement.PopulationsOptions{})
	}
	near(t, "the total", must(run(spawning())).Estimate, 400)
	near(t, "the total without strays", must(run(spawning().with(folder{"overrides.csv": "F9,outside,,seen\n"}))).Estimate, 380)
	merged := must(run(spawning().with(folder{"effort.csv": "2,2024-09-02,2024-09-08,7,5\n"})))
	says(t, merged.Warnings, "merged with stratum 1")
	says(t, fails(run(spawning().with(folder{"weirs.csv": "crek,50\n"}))), `weirs.csv line 3: "crek" is none of the populations`)
	says(t, fails(run(spawning().with(folder{"effort.csv": "2,2024-09-01,2024-09-08,7,5\n"}))), "overlaps stratum 1")
	says(t, fails(run(marks(3))), "there is no effort.csv")
}

func TestSurveyLifeFromTelemetry(t *testing.T) {
	// Four fish live 10 days, and two 14.
	f := marks(6).with(folder{
		"counts.csv":  "time,live,efficiency\n2024-09-01,0,0.5\n2024-09-11,170,0.5\n2024-09-21,0,0.5\n",
		"surveys.csv": "survey,start,end\na,2024-09-20,2024-09-20\nb,2024-09-25,2024-09-25\n",
	})
	for code, day := range []int{24, 24, 24, 24, 32, 32} {
		f["sightings.csv"] += fmt.Sprintf("2024-%02d-%02d,149.5,%d,pool,dead\n", 9+day/31, (day-1)%30+1, code+1)
	}
	r := must(f.evidence(t).AUC(t.Context(), escapement.AUCOptions{}))
	near(t, "the survey life", r.Life, 68.0/6)
	near(t, "its SE", r.LifeSE, math.Sqrt(64.0/15/6))
	near(t, "the estimate", r.Estimate, 300)

	silent := f.with(entering(7, "2024-09-05", "2024-09-06"))
	near(t, "the life with a fish that fell silent", must(silent.evidence(t).AUC(t.Context(), escapement.AUCOptions{})).Life, 68.0/6)
	living := f.with(entering(7, "2024-09-05", "2024-09-25"))
	near(t, "the life with a fish that outlived the counts", must(living.evidence(t).AUC(t.Context(), escapement.AUCOptions{})).Life, (68.0+16)/7)
	// Heard for 12 days, it takes the mean of the lives of 14, 14 and 16.
	lost := living.with(entering(8, "2024-09-05", "2024-09-17"))
	near(t, "the life with a fish that was lost late", must(lost.evidence(t).AUC(t.Context(), escapement.AUCOptions{})).Life, (68.0+16+44.0/3)/8)
}

func TestCompositionCountsEachFishOnce(t *testing.T) {
	e := seined().evidence(t)
	for from, want := range map[string][2]float64{"both": {66, 26}, "sample": {50, 18}, "marks": {20, 10}} {
		r := must(e.Composition(t.Context(), escapement.CompositionOptions{From: from}))
		near(t, from+": sampled", float64(r.Sampled), want[0])
		near(t, from+": females", r.Classes[0].Estimate, r.Estimate*want[1]/want[0])
	}
	bySex := must(e.Composition(t.Context(), escapement.CompositionOptions{Design: escapement.Design{By: "sex"}}))
	near(t, "females, estimated apart", bySex.Classes[0].Estimate, 11.0*19/3-1)
	says(t, fails(e.Composition(t.Context(), escapement.CompositionOptions{Traits: []string{"origin"}})), `no sampled fish has a value for "origin"`)
}

func TestHatcheryFromCaptures(t *testing.T) {
	f := seined().with(caught("seine,2024-09-20,,no,,6,,,,020304", "seine,2024-09-20,,no,,2,,,,no pin", "seine,2024-09-20,,no,,2,,,,lost_pin"))
	options := escapement.HatcheryOptions{Abundance: escapement.Measure{Mean: 600}}
	r := must(f.evidence(t).Hatchery(t.Context(), options))
	near(t, "tagged fish", r.Tagged.Estimate, 80)
	says(t, r.Warnings, "no tagged and untagged releases for 020304")
	r = must(f.with(folder{"cwt_codes.csv": "tag_code,tagged,untagged\n20304,1000,2000\n"}).evidence(t).Hatchery(t.Context(), options))
	near(t, "hatchery fish", r.Estimate, 240)
	near(t, "those of the code", r.Codes[0].Hatchery, 240)
}
