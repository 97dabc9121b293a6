package marks_test

import (
	"fmt"
	"testing"

	"github.com/redd-telemetry/redd/internal/season/marks"
)

func TestNamelessRecapturesThatCannotBeRadiosCountAsUnmarked(t *testing.T) {
	for _, c := range []struct {
		what               string
		released, nameless int
		recaptured         int
		warning            string
	}{
		{"in step with the fish released beside the radios", 360, 24, 4, "fits the 360 other fish"},
		{"more than there are radios", 0, 70, 4, "more than the 60 radios"},
		{"with no other fish released", 0, 24, 28, "All count against the radios"},
		{"out of step with those", 30, 24, 28, "All count against the radios"},
		{"few enough to be unread radios", 120, 8, 12, "All count against the radios"},
	} {
		river := wheel().caught("wheel", 3, fmt.Sprint(",no,,", c.released)).caught("net", 20, fmt.Sprint(",yes,,", c.nameless)).caught("net", 20, ",no,,500")
		for fish := 1; fish <= 4; fish++ {
			river.caught("net", 20, fmt.Sprint(fish, ",yes,,"))
		}
		l := ledger(t, river.season(t), "net")
		want := marks.Counts{Marked: 42, Examined: 504 + c.nameless, Recaptured: c.recaptured}
		if l.Counts() != want || len(l.Findings) != 1 || !found(l, marks.UnknownRecapture, c.warning) {
			t.Errorf("%s: got %+v, %v; want %+v and %q", c.what, l.Counts(), l.Findings, want, c.warning)
		}
	}
}
