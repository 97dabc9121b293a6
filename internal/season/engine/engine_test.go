package engine_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/summary"
)

const smallStudy = `timezone = "UTC"
[tags]
burst_seconds = 5
dead_signal = "code+100"
[[station]]
name = "fence"
role = "entry"
river_km = 2
antennas = { "1" = "downstream", "2" = "upstream" }
[[station]]
name = "bridge"
river_km = 10
[[receiver]]
name = "a"
station = "fence"
port = "tcp://127.0.0.1:9"
[[receiver]]
name = "b"
station = "bridge"
`

const (
	smallTags  = "fish,frequency,code,released\nf1,149.5,1,2024-09-01\nf2,149.5,2,2024-09-01\nf3,149.5,3,2024-09-01\nf4,149.5,4,2024-09-01\n"
	logHeading = "time,frequency,code,antenna,power\n"
	hour       = 3600
)

var begin = time.Date(2024, 9, 1, 0, 0, 0, 0, time.UTC)

// bursts returns n rows of a made-up log, 5 s apart.
func bursts(second, code, antenna, n int) (rows []string) {
	for i := range n {
		at := begin.Add(time.Duration(second+5*i) * time.Second)
		rows = append(rows, fmt.Sprintf("%s,149.500,%d,%d,90\n", at.Format(time.DateTime), code, antenna))
	}
	return rows
}

func logOf(rows ...[]string) []byte {
	return []byte(logHeading + strings.Join(slices.Concat(rows...), ""))
}

// randomRows are short passes and storms, close enough for the noise to decide many verdicts.
func randomRows(dice *rand.Rand, hours int) (rows []string) {
	for range 25 {
		rows = append(rows, bursts(dice.IntN(hours*hour), 1+dice.IntN(4)+100*(dice.IntN(8)/7), 1+dice.IntN(2), 2+dice.IntN(5))...)
	}
	for range 4 {
		storm := dice.IntN(hours * hour)
		for range dice.IntN(200) {
			rows = append(rows, bursts(storm+dice.IntN(hour/2), 1+dice.IntN(150), 1, 1+dice.IntN(10)/9)...)
		}
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// everything prints all that a season says, but for which file each row came from.
func everything(t *testing.T, s *engine.Snapshot) string {
	var text bytes.Buffer
	err := errors.Join(
		output.Write(&text, output.CSV, "", summary.Fates(s.Season)), output.Write(&text, output.CSV, "", summary.Fixes(s.Season)),
		output.Write(&text, output.CSV, "", summary.Review(s.Season)), output.Write(&text, output.CSV, "", s.Effort.Periods()),
		output.Write(&text, output.CSV, "", must[[]engine.Receiver](t)(s.Summaries(t.Context()))),
		output.Stream(&text, output.CSV, func(add func(engine.Detection) error) error {
			return s.Detections(t.Context(), engine.Filter{}, func(d engine.Detection) error {
				d.File, d.Line = "", 0
				return add(d)
			})
		}))
	if err != nil {
		t.Fatal(err)
	}
	for i := range s.Fish {
		fmt.Fprintln(&text, s.Fish[i].Track.Hits)
	}
	return text.String()
}

func same(t *testing.T, what, got, want string) {
	t.Helper()
	a, b := strings.Split(got, "\n"), strings.Split(want, "\n")
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			t.Fatalf("%s:\n got %s\nwant %s", what, a[i], b[i])
		}
	}
	if len(a) != len(b) {
		t.Fatalf("%s: %d lines, want %d", what, len(a), len(b))
	}
}

func TestIncrementalResultsEqualFreshOnes(t *testing.T) {
	files := map[string]string{"study.toml": smallStudy, "tags.csv": smallTags}
	for seed := range uint64(max(3, *seasons)) {
		dice := rand.New(rand.NewPCG(seed, 1))
		p, batch := openFiles(t, files), openFiles(t, files)
		type piece struct {
			receiver string
			rows     []string
		}
		var pieces []piece
		for _, receiver := range []string{"a", "b", "boat"} {
			rows := randomRows(dice, 30)
			batch.add(receiver, receiver, logOf(rows))
			for part := range slices.Chunk(rows, 60+dice.IntN(100)) {
				pieces = append(pieces, piece{receiver, part})
			}
		}
		dice.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		mistake := p.add("mistake", "b", logOf(randomRows(dice, 30)))
		for i, piece := range pieces {
			p.add(fmt.Sprint(i), piece.receiver, logOf(piece.rows))
			if i == len(pieces)/2 {
				must[store.Source](t)(p.store.Amend(t.Context(), mistake.ID, store.Withdrawal(true)))
			}
			fresh := must[*engine.Snapshot](t)(engine.New(p.store, p.study).Season(t.Context(), engine.Options{}))
			same(t, fmt.Sprintf("seed %d, after piece %d", seed, i), everything(t, p.season()), everything(t, fresh))
		}
		same(t, fmt.Sprintf("seed %d, against one import", seed), everything(t, p.season()), everything(t, batch.season()))
	}
}

func TestAsOfEqualsHavingOnlyTheEarlierRows(t *testing.T) {
	files := map[string]string{"study.toml": strings.Replace(smallStudy, "port =", "# port =", 1), "tags.csv": smallTags}
	for seed := range uint64(8) {
		dice := rand.New(rand.NewPCG(seed, 2))
		whole, early := openFiles(t, files), openFiles(t, files)
		asOf := begin.Add(time.Duration(10*hour+dice.IntN(15*hour)) * time.Second)
		for _, receiver := range []string{"a", "b"} {
			rows := randomRows(dice, 30)
			whole.add(receiver, receiver, logOf(rows))
			cut, _ := slices.BinarySearch(rows, asOf.Add(time.Second).Format(time.DateTime))
			early.add(receiver, receiver, logOf(rows[:cut]))
		}
		past := must[*engine.Snapshot](t)(whole.engine.Season(t.Context(), engine.Options{AsOf: asOf}))
		same(t, fmt.Sprint("seed ", seed), everything(t, past), everything(t, early.season()))
	}
}

func TestALiveHitIsProvisionalUntilMoreIsLogged(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": smallTags})
	stream := p.store.OpenStream(store.StreamInfo{Receiver: "a", Port: "test"})
	defer stream.Close()
	send := func(text []byte, want ...engine.Verdict) {
		t.Helper()
		must[int](t)(stream.Write(text))
		var got []engine.Verdict
		for _, d := range p.detections(engine.Filter{}) {
			got = append(got, d.Verdict)
		}
		if !slices.Equal(got, want) {
			t.Errorf("verdicts %q, want %q", got, want)
		}
	}
	yes, wait, no := engine.Confirmed, engine.Provisional, engine.Rejected
	send(append([]byte("\n"), logOf(bursts(0, 1, 1, 1), bursts(1, 2, 1, 1))...), wait, wait)
	send([]byte(strings.Join(bursts(5, 1, 2, 2), "")), yes, yes, yes, wait)
	send([]byte(bursts(hour, 77, 1, 1)[0]), yes, yes, yes, no, no)

	rows, _, err := p.store.Unpublished(10)
	if err != nil || len(rows) != 5 {
		t.Fatalf("%d rows to publish: %v", len(rows), err)
	}
	for _, d := range p.engine.Describe(rows) {
		if (d.Verdict == wait) != (d.Fish != "") || (d.Fish == "") != (d.Code == 77) || d.Station != "fence" {
			t.Errorf("described as %+v", d)
		}
	}
}

func TestOnlyWhatChangedIsWorkedOutAgain(t *testing.T) {
	p := openFiles(t, map[string]string{"study.toml": smallStudy, "tags.csv": smallTags})
	p.add("first", "a", logOf(bursts(0, 1, 2, 9), bursts(48*hour, 2, 2, 9)))
	before := p.season()
	if p.season() != before {
		t.Error("an unchanged store gave a new season")
	}
	p.add("second", "a", logOf(bursts(48*hour+45, 2, 2, 9)))
	if some, bulk := p.engine.Pending(); !some || !bulk || p.engine.Latest() != before {
		t.Errorf("pending %t, %t after an import", some, bulk)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.engine.Season(cancelled, engine.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled refresh gave %v", err)
	}
	after := must[*engine.Snapshot](t)(p.engine.Recent(t.Context(), time.Minute))
	if &after.Fish[0].Track.Encounters[0] != &before.Fish[0].Track.Encounters[0] || after.Fish[1].Track.Encounters[0].Hits != 18 {
		t.Errorf("want the first fish's track kept, and 18 hits of the second: %+v", after.Fish[1].Track)
	}
}
