package fate_test

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

func ExampleJudge() {
	september := func(day int) time.Time { return time.Date(2024, 9, day, 12, 0, 0, 0, time.UTC) }
	fence := &tracks.Place{Name: "the fence", Location: tracks.Nowhere()}
	fence.Zone = tracks.Entry
	swim := &tracks.Place{Name: "swim", Location: tracks.Nowhere(), Survey: true}

	result := fate.Judge(fate.History{Released: september(1), Encounters: []tracks.Encounter{
		tracks.Sighting(fence, fence.Location, september(5), tracks.Live),
		tracks.Sighting(swim, swim.Location, september(20), tracks.Live),
		tracks.Sighting(swim, swim.Location, september(26), tracks.Dead),
	}})

	fmt.Println(result.Fate, result.Mark, result.ResidenceDays)
	fmt.Println(result.Reason)
	// Output:
	// dead true 18
	// entered at the fence on 2024-09-05; last alive on 2024-09-20; first dead on survey swim (2024-09-26)
}
