package tracks_test

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/tracks"
)

func ExampleBuild() {
	noon := time.Date(2024, 9, 1, 12, 0, 0, 0, time.UTC)
	fence := &tracks.Place{
		Name: "fence", Location: tracks.Nowhere(),
		Faces: map[string]tracks.Side{"1": tracks.Downstream, "2": tracks.Upstream},
	}
	log := tracks.Log{Antennas: []string{"1", "2"}}
	for _, second := range []int{0, 5, 10, 12, 15, 25, 30, 35, 7200} {
		hit := tracks.Hit{Time: noon.Add(time.Duration(second) * time.Second).UnixMicro()}
		if second > 15 {
			hit.Antenna = 1
		}
		log.Hits = append(log.Hits, hit)
	}

	track := tracks.Build(tracks.Tag{Burst: 5 * time.Second, Released: noon, Logs: []tracks.Log{log}, Places: []*tracks.Place{fence}})

	visit := track.Encounters[0]
	fmt.Println(visit.Hits, "hits at the", visit.Place.Name, "going", visit.Direction())
	for _, hit := range log.Hits {
		if !hit.Reason.Confirmed() {
			fmt.Println(time.UnixMicro(hit.Time).UTC().Format(time.TimeOnly), hit.Reason)
		}
	}
	// Output:
	// 7 hits at the fence going upstream
	// 12:00:12 out of step with the tag's bursts around it
	// 14:00:00 a lone hit: no other burst keeps time with it
}

func ExampleNoiseMeter() {
	noon := decode.ClockOf(time.Date(2024, 9, 1, 12, 0, 0, 0, time.UTC))
	const minute = 60_000_000
	var meter tracks.NoiseMeter
	for code := range decode.Clock(38) { // each of 38 never-deployed codes is heard once in the hour
		meter.Begin(tracks.Decoy)
		meter.Add(noon+code*minute, 1)
	}
	rate := meter.Noise().Gauge(tracks.Codes{Decoys: 100}, false).Rate(noon)
	fmt.Printf("%.2f false hits an hour on any one code\n", rate*3600)
	// Output: 0.36 false hits an hour on any one code
}
