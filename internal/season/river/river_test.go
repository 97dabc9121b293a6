package river_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/season/river"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// load reads stations written as "name; key = value; ...".
func load(t *testing.T, direction string, stations ...string) (*study.Study, error) {
	text := fmt.Sprintf("timezone = 'UTC'\ndirection = %q\n", direction)
	for _, s := range stations {
		name, keys, _ := strings.Cut(s, ";")
		text += fmt.Sprintf("[[station]]\nname = %q\n%s\n", name, strings.ReplaceAll(keys, ";", "\n"))
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "study.toml"), []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return study.Load(dir)
}

func layOut(t *testing.T, direction string, stations ...string) *river.River {
	t.Helper()
	s, err := load(t, direction, stations...)
	if err != nil {
		t.Fatal(err)
	}
	r, err := river.New(s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// passes words each station, in order, between the reach that fish come from and the one they go on to.
func passes(r *river.River) string {
	var words []string
	for _, p := range r.InOrder() {
		from, to := r.Beside(p, r.Back()), r.Beside(p, r.Onward())
		words = append(words, fmt.Sprintf("%s > %s (%s)", from.Name, to.Name, to.Zone))
	}
	return strings.Join(words, "; ")
}

func TestReaches(t *testing.T) {
	for _, c := range []struct {
		name, direction string
		stations        []string
		want            string
	}{
		{"by river km", "upstream", []string{"falls; river_km = 30; role = 'boundary'", "bay; river_km = -2; role = 'outside'", "gate; river_km = 2; role = 'entry'"},
			"outside > outside (outside); outside > above gate (inside); above gate > above falls (above)"},
		{"a braided mouth", "upstream", []string{"north; river_km = 2; role = 'entry'", "south; river_km = 2.4; role = 'entry'", "pool; river_km = 9"},
			"outside > above north and south (inside); outside > above north and south (inside); above north and south > above pool (inside)"},
		{"by roles alone", "upstream", []string{"pool", "gate; role = 'entry'"}, "outside > above gate (inside); above gate > above pool (inside)"},
		{"branches by below", "upstream", []string{"east; below = 'fork'", "west; below = 'Fork'", "fork"},
			"below fork > above fork (inside); above fork > above east (inside); above fork > above west (inside)"},
		{"smolts", "downstream", []string{"dam; river_km = 30; role = 'boundary'", "trap; river_km = 90; role = 'entry'", "riffle; river_km = 60"},
			"outside > above riffle (inside); above riffle > above dam (inside); above dam > below dam (above)"},
		{"smolts by below", "downstream", []string{"low", "high; below = 'low'"}, "above high > above low (inside); above low > below low (inside)"},
	} {
		if got := passes(layOut(t, c.direction, c.stations...)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestAnImpossibleLayoutIsRefused(t *testing.T) {
	for want, stations := range map[string][]string{
		`line 3: station "a" is below itself`:  {"a; below = 'b'", "b; below = 'a'"},
		`below "brige" has no [[station]]`:     {"a; below = 'brige'", "bridge"},
		"below is the next station downstream": {"a; river_km = 1; below = 'b'", "b; river_km = 5"},
	} {
		if _, err := load(t, "upstream", stations...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestARelease(t *testing.T) {
	for _, c := range []struct {
		direction string
		km        *float64
		want      string
	}{
		{"upstream", nil, "outside"}, {"upstream", new(1.0), "outside"}, {"upstream", new(5.1), "outside"}, {"upstream", new(7.0), "above gate"},
		{"downstream", new(7.0), "outside"}, {"downstream", new(1.0), "below gate"},
	} {
		r := layOut(t, c.direction, "gate; river_km = 5; role = 'entry'")
		if got := r.ReachAt(r.Release(&study.Fish{ReleaseKm: c.km})); got != c.want {
			t.Errorf("%s at %v: %q, want %q", c.direction, c.km, got, c.want)
		}
	}
}

func TestTracksTellASideStreamFromTheMainStem(t *testing.T) {
	r := layOut(t, "upstream", "gate; river_km = 1; role = 'entry'", "creek; river_km = 5; area = 'creek'", "mid; river_km = 7; area = 'middle'", "top; river_km = 9; area = 'upper'")
	track := func(names ...string) (encounters []tracks.Encounter) {
		for _, name := range names {
			encounters = append(encounters, tracks.Encounter{Place: r.Station(name), Location: r.Station(name).Location})
		}
		return encounters
	}
	all := slices.Values([][]tracks.Encounter{track("gate", "mid", "top"), track("mid", "top"), track("gate", "top"), track("gate", "creek")})
	routed := r.Routed(all)
	if below := func(name string) string { return routed.Below(r.Station(name)).Name }; below("top") != "mid" || below("mid") != "gate" || below("creek") != "gate" {
		t.Errorf("got %s", passes(routed))
	}
	if routed.Routed(all) != routed {
		t.Error("the same tracks made another river, so every fish would be judged again")
	}
}
