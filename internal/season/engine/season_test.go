package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/tracks"
)

const day = 24 * hour

func wantFates(t *testing.T, s *engine.Snapshot, want ...fate.Fate) {
	t.Helper()
	for i := range want {
		if f := &s.Fish[i]; f.Fate != want[i] {
			t.Errorf("%s is %s (%s), want %s", f.Name, f.Fate, f.Reason, want[i])
		}
	}
}

func TestATagInASecondFish(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": "fish,frequency,code,released\nold,149.5,1,2024-09-02\nnew,149.5,1,2024-09-10\nother,149.6,1,2024-09-02\n"})
	p.add("log", "b", logOf(bursts(0, 1, 1, 5), bursts(2*day, 1, 1, 5), bursts(4*day, 101, 1, 5), bursts(12*day, 1, 1, 5)))
	wantFates(t, p.season(), fate.Dead, fate.Alive, fate.NotDetected)
	var got []string
	for _, d := range p.detections(engine.Filter{Fish: "old"}) {
		got = append(got, d.Fish+" "+string(d.Verdict))
	}
	if got = slices.Compact(got); !slices.Equal(got, []string{" rejected", "old confirmed"}) {
		t.Errorf("its detections are %q", got)
	}
}

func TestOverridesAndCaptures(t *testing.T) {
	p := openFiles(t, map[string]string{
		"study.toml": smallStudy, "tags.csv": smallTags,
		"overrides.csv": "fish,reason,fate,time,action,from,to\n" +
			"f1,tag on the bank,,,reject,2024-09-01 00:00:00,2024-09-01 00:00:40\nf2,seen at the bridge,,,accept,2024-09-01,2024-09-01\nf3,angler rang,harvested,2024-09-03,,,\n",
		"captures.csv": "sample,marked,time,fish,outcome\nnet,yes,2024-09-03,f4,removed\n",
	})
	p.add("log", "b", logOf(bursts(0, 1, 1, 9), bursts(hour, 2, 1, 1), bursts(2*hour, 3, 1, 9), bursts(3*hour, 4, 1, 9), bursts(5*day, 4, 1, 9)))
	wantFates(t, p.season(), fate.NotDetected, fate.Alive, fate.Harvested, fate.Removed)
	if late := p.detections(engine.Filter{Fish: "f4", Verdict: engine.Rejected}); len(late) != 9 {
		t.Errorf("%d hits rejected after the removal, want 9", len(late))
	}
	before := must[*engine.Snapshot](t)(p.engine.Season(t.Context(), engine.Options{AsOf: begin.Add(24 * time.Hour)}))
	wantFates(t, before, fate.NotDetected, fate.Alive, fate.Alive, fate.Alive)
}

func TestRowsHeldOutOfFates(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": smallTags, "surveys.csv": "survey,start,end,role\nnext river,2024-09-05,2024-09-05,outside\n"})
	p.add("log", "b", logOf(bursts(-21*365*day, 1, 1, 9)))
	p.add("trip", "boat", logOf(bursts(2*day, 2, 1, 9), bursts(4*day, 3, 1, 9)))
	snap := p.season()
	wantFates(t, snap, fate.NotDetected, fate.NotDetected, fate.Outside)
	rows := p.detections(engine.Filter{Verdict: engine.Rejected})
	if len(rows) != 18 || !strings.Contains(rows[0].Reason, "impossible date") || !strings.Contains(rows[9].Reason, "no survey") {
		t.Errorf("rejected %+v", rows)
	}
}

func TestAStormOnDeployedCodesAloneMakesNoMark(t *testing.T) {
	tags, storm := "fish,frequency,code,released\n", []string{}
	for code := 1; code <= 40; code++ {
		tags += fmt.Sprintf("f%d,149.5,%d,2024-09-01\n", code, code)
		storm = append(storm, bursts(hour+7*code, code, 1, 1+2*(code/40))...)
	}
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": tags})
	p.add("log", "b", logOf(storm, bursts(9*hour, 1, 1, 3)))
	if s := p.season(); s.Find("f40").Mark || !s.Find("f1").Mark {
		t.Error("want three bursts rejected in the storm, and confirmed after it")
	}
}

// The main river runs north from 50 N, and a creek joins it from the east at km 5.6, below the entry station.
func TestFixesTakeTheirZoneAndAreaFromTheRiver(t *testing.T) {
	p := openFiles(t, map[string]string{
		"study.toml": `timezone = "UTC"
[river]
mouth = { latitude = 50, longitude = -127 }
[[station]]
name = "fence"
role = "entry"
latitude = 50.1
longitude = -127
[[station]]
name = "gorge"
area = "upper"
latitude = 50.2
longitude = -127
`,
		"tags.csv":      smallTags,
		"river.geojson": `{"type":"MultiLineString","coordinates":[[[-127,50],[-127,50.4]],[[-127,50.05],[-126.6,50.05]]]}`,
	})
	log := "time,frequency,code,latitude,longitude\n"
	for i, at := range []string{"50.03,-127", "50.05,-126.7", "50.15,-127", "50.3,-127"} {
		for _, row := range bursts(i*hour, i+1, 1, 6) {
			log += strings.Replace(row, ",1,90", ","+at, 1)
		}
	}
	p.add("trip", "boat", []byte(log))
	var got []string
	for _, fix := range summary.Fixes(p.season().Season) {
		got = append(got, fmt.Sprintf("%s %.0f %s %s", fix.Survey, fix.RiverKm, fix.Zone, fix.Area))
	}
	if want := []string{"2024-09-01 3 outside ", "2024-09-01 27 outside ", "2024-09-01 17 inside ", "2024-09-01 33 inside upper"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestASharedDeadCodeGoesToTheFishThatFellSilentThere(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": strings.Replace(smallStudy, "code+100", "code=200", 1), "tags.csv": smallTags})
	p.add("log", "b", logOf(bursts(0, 2, 1, 20), bursts(2*day, 1, 1, 20), bursts(2*day+100, 200, 1, 20), bursts(2*day, 3, 1, 400)))
	wantFates(t, p.season(), fate.Dead, fate.Alive, fate.Alive, fate.NotDetected)
	if rows := p.detections(engine.Filter{Fish: "f1", Verdict: engine.Confirmed}); len(rows) != 40 {
		t.Errorf("%d hits of the dead fish, want 40", len(rows))
	}
}

func TestASharedDeadCodeMakesNoMarkOfAFishThatTurnedBack(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": strings.Replace(smallStudy, "code+100", "code=200", 1), "tags.csv": smallTags})
	p.add("fence", "a", logOf(bursts(0, 1, 1, 20)))
	p.add("bridge", "b", logOf(bursts(2*day, 200, 1, 400)))
	wantFates(t, p.season(), fate.NosedIn)
}

func TestAnOutageIsNotAbsence(t *testing.T) {
	// The fish passes the fence in hour 99. The bridge's timer tag falls silent in hour 100, and is back in another.
	withOutageUntil := func(back int) *engine.Snapshot {
		p := openFiles(t, map[string]string{"study.toml": strings.Replace(smallStudy, "[tags]", "[tags]\ntest_tags = [\"149.500/211\"]", 1), "tags.csv": smallTags})
		var timer []string
		for h := range 240 {
			if h < 100 || h >= back {
				timer = append(timer, bursts(h*hour, 211, 1, 2)...)
			}
		}
		p.add("timer", "b", logOf(timer))
		p.add("log", "a", logOf(bursts(99*hour, 1, 2, 9)))
		return p.season()
	}
	snap := withOutageUntil(131)
	wantFates(t, snap, fate.Alive)
	if deaf, listening := snap.Fish[0].MarkChance, withOutageUntil(100).Fish[0].MarkChance; deaf < listening+0.01 {
		t.Errorf("it went in with chance %.2f where the bridge could not have heard it, and %.2f where it could", deaf, listening)
	}
	var states []tracks.State
	for _, period := range snap.Effort.Periods() {
		states = append(states, period.State)
	}
	if want := []tracks.State{tracks.Listening, effort.NoRecords, tracks.Listening, tracks.Outage, tracks.Listening}; !slices.Equal(states, want) {
		t.Errorf("states %q, want %q", states, want)
	}
	if snap.Effort.Deaf("bridge", 0, begin, begin.Add(90*time.Hour)) || !snap.Effort.Deaf("bridge", 0, begin, begin.Add(110*time.Hour)) {
		t.Error("want the bridge listening for the first 90 hours, and not for 110")
	}
}

// Twenty unlisted tags live by the bridge, and are heard now in runs and now by single hits.
func TestUnlistedTagsAreNoDecoys(t *testing.T) {
	var runs, strays []string
	for code := 30; code < 50; code++ {
		runs = append(runs, bursts(code*hour, code, 1, 20)...)
		for i := range 12 {
			strays = append(strays, bursts(3*day+300*i+code, code, 1, 1)...)
		}
	}
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": smallTags})
	p.add("strays", "b", logOf(strays, bursts(3*day+hour/2+150, 1, 1, 3)))
	wantFates(t, p.season(), fate.NotDetected)
	p.add("runs", "b", logOf(runs))
	wantFates(t, p.season(), fate.Alive)
}
