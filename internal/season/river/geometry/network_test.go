package geometry

import (
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// at is a position x km east and y km north of a point at 60° N, where a degree of longitude is half as long.
func at(x, y float64) orb.Point {
	latitude := 60 + y/kmPerDegree
	return orb.Point{x / kmPerDegree / narrowing(orb.Point{0, latitude}), latitude}
}

func build(t testing.TB, mouth *orb.Point, lines ...orb.LineString) *Network {
	t.Helper()
	n, err := New(lines, mouth)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func near(got, want float64) bool {
	return math.Abs(got-want) < 0.03 || math.IsNaN(got) && math.IsNaN(want)
}

func branching() []orb.LineString {
	return []orb.LineString{
		{at(10, 0), at(0, 0)},                  // the main stem, drawn downstream
		{at(4, 0.3), at(4, 5)},                 // ends beside the stem's middle
		{at(10.2, 0), at(15, 0)},               // carries on after a gap
		{at(8, 0), at(8, 5), at(4.5, 5)},       // rises near the first tributary's source
		{at(1, 0), at(1, -1), at(3, -1)},       // a side channel...
		{at(3, -1), at(3, -1), at(3, -0.0001)}, // ...in two parts, touching at both ends
		{at(0, 40), at(5, 40)},                 // another river
	}
}

func TestRiverKm(t *testing.T) {
	n := build(t, new(at(-0.5, 0)), branching()...)
	for name, c := range map[string]struct {
		p       orb.Point
		km, off float64
	}{
		"between far vertices":        {at(6, -0.4), 6, 0.4},
		"up a tributary with a gap":   {at(4.1, 3), 7, 0.1},
		"past a gap in the stem":      {at(14, 0), 14, 0},
		"no short cut between heads":  {at(4.6, 5), 16.4, 0},
		"a side channel's upper end":  {at(3, -0.6), 3.6, 0},
		"a river that is not joined":  {at(2, 40), math.NaN(), 0},
		"something that is no place":  {orb.Point{math.NaN(), 0}, math.NaN(), math.NaN()},
		"beyond the end of the river": {at(17, 0), 15, 2},
	} {
		if got := n.Snap(c.p); !near(got.Km, c.km) || !near(got.OffKm, c.off) {
			t.Errorf("%s: km %.3f, off %.3f; want %v, %v", name, got.Km, got.OffKm, c.km, c.off)
		}
	}
}

func TestDistanceNeedsNoMouth(t *testing.T) {
	n := build(t, nil, branching()...)
	if km := n.Snap(at(5, 0)).Km; !math.IsNaN(km) {
		t.Errorf("river km with no mouth = %v", km)
	}
	for _, c := range []struct {
		a, b orb.Point
		km   float64
	}{
		{at(5, 0), at(6, 0), 1},
		{at(4, 2), at(8, 3), 9},
		{at(0, 0), at(0, 40), 40},
	} {
		a, b := n.Snap(c.a), n.Snap(c.b)
		if there, back := n.Distance(a, b), n.Distance(b, a); !near(there, c.km) || !near(back, c.km) {
			t.Errorf("%v to %v: %.3f there and %.3f back, want %v", c.a, c.b, there, back, c.km)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, lines := range map[string][]orb.LineString{
		"no line":                      {{at(1, 1), at(1, 1)}, {}},
		"line 2: 500000, 7.1e+06 is n": {{at(0, 0), at(1, 0)}, {{500000, 7100000}, {500100, 7100000}}},
	} {
		if _, err := New(lines, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func tanana(t testing.TB) ([]orb.LineString, *orb.Point) {
	text, err := os.ReadFile(reference.Path(t, "studies/tanana/river.geojson"))
	if err != nil {
		t.Fatal(err)
	}
	collection, err := geojson.UnmarshalFeatureCollection(text)
	if err != nil {
		t.Fatal(err)
	}
	var lines []orb.LineString
	for _, feature := range collection.Features {
		lines = append(lines, feature.Geometry.(orb.LineString))
	}
	return lines, &orb.Point{-164.7958, 62.5981}
}

func TestTananaIsOneRiver(t *testing.T) {
	lines, mouth := tanana(t)
	n := build(t, mouth, lines...)
	outlet := n.Snap(*mouth)
	random := rand.New(rand.NewPCG(1, 1))
	const stray = 21 // 16 m of line, far from the rest
	for i, l := range lines {
		if i == stray {
			continue
		}
		p := l[random.IntN(len(l))]
		p[1] += 0.02 * random.NormFloat64()
		spot := n.Snap(p)
		if !near(n.Distance(spot, outlet), spot.Km) || !(spot.Km >= StraightKm(outlet.Point, spot.Point)) {
			t.Errorf("line %d: km %v, but %v from the mouth", i+1, spot.Km, n.Distance(spot, outlet))
		}
		for _, other := range lines {
			for j := 0; j < len(other); j += 7 {
				if km := StraightKm(p, other[j]); km < spot.OffKm-0.005 {
					t.Fatalf("line %d: snapped %v km away, past a vertex at %v", i+1, spot.OffKm, km)
				}
			}
		}
	}
}

func BenchmarkNewTanana(b *testing.B) {
	lines, mouth := tanana(b)
	for b.Loop() {
		build(b, mouth, lines...)
	}
}

func BenchmarkSnapTanana(b *testing.B) {
	lines, mouth := tanana(b)
	n := build(b, mouth, lines...)
	for b.Loop() {
		n.Snap(orb.Point{-148.99, 64.57})
	}
}
