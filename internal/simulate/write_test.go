package simulate

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
)

type reading struct {
	t     *testing.T
	visit func(*decode.Detection)
}

func (r reading) Detection(d *decode.Detection) { r.visit(d) }
func (reading) Status(decode.Status)            {}
func (r reading) Problem(p decode.Problem)      { r.t.Fatalf("line %d: %s", p.Line, p.Cause) }

func decodeFile(t *testing.T, path string, visit func(*decode.Detection)) int {
	file := must(os.Open(path))
	defer file.Close()
	decoder := decode.NewDecoder(reading{t, visit}, decode.Options{})
	if _, err := io.Copy(decoder, file); err != nil || decoder.Close() != nil {
		t.Fatalf("%s does not decode: %v", path, err)
	}
	return decoder.Summary().Detections
}

func TestTruthAccountsForEveryRow(t *testing.T) {
	for _, o := range []Options{{Fish: 20, DeadSignal: "sensor"}, {Fish: 10, Dialect: "srx400", Noise: None}} {
		dir := t.TempDir()
		truth := must(Write(dir, o))
		s := must(study.Load(dir))
		released := map[string]int64{}
		for _, f := range s.Fish {
			released[f.Name] = f.Released.UnixMicro()
		}
		for _, log := range truth.Logs {
			receiver, alone := s.Receiver(log.Receiver), Truth{Logs: []Log{log}}
			rows := decodeFile(t, filepath.Join(dir, log.Path), func(d *decode.Detection) {
				hit, ok := alone.Hit(log.Path, d.Line)
				if !ok || hit.Tag != d.Tag || hit.Origin == FromFish && receiver.Place(d.Time, false).At < released[hit.Fish] {
					t.Fatalf("%s line %d reads %s at %s, but the truth is %+v", log.Path, d.Line, d.Tag, d.Time, hit)
				}
			})
			if rows != len(log.Hits) {
				t.Errorf("%s has %d rows, and truth for %d", log.Path, rows, len(log.Hits))
			}
		}
	}
}

func TestBulkWritesExactlyTheRowsAskedFor(t *testing.T) {
	for _, want := range []int{7, 100_003} {
		dir := t.TempDir()
		if err := WriteBulk(dir, 1, want); err != nil {
			t.Fatal(err)
		}
		must(study.Load(dir))
		rows := 0
		for _, path := range must(filepath.Glob(filepath.Join(dir, "logs", "*", "*"))) {
			var last decode.Clock
			rows += decodeFile(t, path, func(d *decode.Detection) {
				if d.Time < last {
					t.Fatalf("%s line %d steps back in time", path, d.Line)
				}
				last = d.Time
			})
		}
		if rows != want {
			t.Errorf("wrote %d rows, want %d", rows, want)
		}
	}
}
