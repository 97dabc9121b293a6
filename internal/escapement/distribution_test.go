package escapement_test

import (
	"math"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/internal/escapement"
)

// twoRuns has an early run that goes east and a late one that mostly goes west. Half the late catch is bound elsewhere.
func twoRuns() *swimmers {
	return newSwimmers(forked).add(20, 1, "", "mouth", "dam", "east").
		add(2, 20, "", "mouth", "dam", "east").add(8, 20, "", "mouth", "dam", "west").add(9, 20, "", "sea").
		add(1, 20, "", append(make([]string, 20), "sea")...) // so the records run on after the others have settled
}

const seaStation = "[[station]]\nname = \"sea\"\nrole = \"outside\"\narea = \"ocean\"\n"

func TestDistributionWeighsTagsByTheRun(t *testing.T) {
	// The late stratum has three times the catch per effort and twice the days, so three times the spawners.
	study := twoRuns().with(folder{
		"study.toml": seaStation,
		"effort.csv": "start,end,catch,effort\n2024-09-01,2024-09-10,50,10\n2024-09-11,2024-09-30,300,20\n",
	})
	r := must(study.evidence(t).Distribution(t.Context(), escapement.DistributionOptions{Abundance: escapement.Measure{Mean: 1000, SE: 100}}))
	if len(r.Areas) != 2 || r.Tracked != 30 || len(r.Warnings) > 0 {
		t.Fatalf("got %+v", r)
	}
	west := r.Areas[1]
	near(t, "the west's raw share", west.RawShare, 8.0/30)
	near(t, "its share", west.Share, 0.75*0.8)
	near(t, "its spawners", west.Spawners, 600)
	near(t, "their error", west.SpawnersSE, math.Sqrt(1000*1000*0.01+0.36*100*100-0.01*100*100))
}

func TestDistributionWithNoEffortSaysSo(t *testing.T) {
	r := must(twoRuns().with(folder{"study.toml": seaStation}).evidence(t).Distribution(t.Context(), escapement.DistributionOptions{}))
	near(t, "the west's share", r.Areas[1].Share, 8.0/30)
	says(t, r.Warnings, "every tag counts alike")
	if !math.IsNaN(r.Areas[1].Spawners) {
		t.Errorf("with no estimate the west has %v spawners", r.Areas[1].Spawners)
	}
}

func TestDistributionNamesAStationThatCouldNotHear(t *testing.T) {
	study := twoRuns().add(5, 1, "", "mouth", "dam").with(folder{"study.toml": seaStation +
		"[[station]]\nname = \"north\"\nriver_km = 22\nbelow = \"dam\"\narea = \"north\"\n[[receiver]]\nname = \"r1\"\nstation = \"north\"\nfrom = 2024-10-01\n"})
	says(t, must(study.evidence(t).Distribution(t.Context(), escapement.DistributionOptions{})).Warnings, "5 fish fell silent short of station north")
}

func TestFishHarvestedAfterTheSampleSpawnNowhere(t *testing.T) {
	study := newSwimmers(forked).add(4, 1, "", "mouth", "dam").add(24, 1, "", "mouth", "dam", "east").add(12, 1, "", "mouth", "dam", "west").with(folder{
		"study.toml": "[estimate]\nsample = \"seine\"\nmethod = \"petersen\"\n",
		"captures.csv": "sample,time,fish,marked,outcome,count\nseine,2024-09-10,,yes,released,10\nseine,2024-09-10,,no,released,240\n" +
			"fishery,2024-09-20,F1,yes,harvested,1\nfishery,2024-09-20,F2,yes,harvested,1\nfishery,2024-09-20,F3,yes,harvested,1\nfishery,2024-09-20,F4,yes,harvested,1\n",
	})
	r := must(study.evidence(t).Distribution(t.Context(), escapement.DistributionOptions{}))
	near(t, "the east's share of the spawners", r.Areas[0].Share, 2.0/3)
	near(t, "its share of the fish that the seine sampled", r.Areas[0].Spawners/r.Estimate, 0.6)
	near(t, "the share that did not spawn", *r.NotSpawning/r.Estimate, 0.1)
}

// A weir counts a kelt on its way up, so its tag must count for that population.
func TestAKeltBelongsWhereItSpawned(t *testing.T) {
	kelt := slices.Concat([]string{"mouth", "dam"}, slices.Repeat([]string{"east"}, 12), []string{"dam", "mouth", "sea"})
	e := newSwimmers(forked).add(10, 1, "", "mouth", "dam", "east").add(10, 1, "", kelt...).add(20, 1, "", "mouth", "dam", "west").with(folder{
		"study.toml": seaStation,
		"effort.csv": "start,end,catch,effort\n2024-09-01,2024-09-10,200,10\n",
		"weirs.csv":  "area,count\neast,500\n",
	}).evidence(t)
	near(t, "the east's share", must(e.Distribution(t.Context(), escapement.DistributionOptions{})).Areas[0].Share, 0.5)
	near(t, "the run", must(e.Populations(t.Context(), escapement.PopulationsOptions{})).Estimate, 1000)
}
