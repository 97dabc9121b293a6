package capture

import (
	"reflect"
	"strings"
	"testing"
)

func TestLostTagsGoOnlyToTagsAtRisk(t *testing.T) {
	const file = "1000 5 5; 1000 -5 0; 1001 5 0; 0010 5 0; 1010 5 0;"
	data, lost := mustRead(t, file), []LostTag{{Catch{0, 3, 5}, true}, {Catch{0, 3, 2}, false}}
	got, err := Reassign(data, lost, 1)
	if err != nil {
		t.Fatal(err)
	}
	want := mustRead(t, "1000 0 5; 1010 -5 0; 1000 -5 0; 1001 3 0; 1011 2 0; 0010 5 0; 1010 5 0;")
	if !reflect.DeepEqual(got.tallies(), want.tallies()) {
		t.Errorf("got %+v", got.Histories)
	}
	if !reflect.DeepEqual(data, mustRead(t, file)) {
		t.Error("the input was changed")
	}
	if _, err := Reassign(data, []LostTag{{Catch: Catch{1, 2, 6}}}, 1); err == nil || !strings.Contains(err.Error(), "only 5 tags were at risk") {
		t.Errorf("error %v", err)
	}
}

func TestTheSeedFixesAFairDraw(t *testing.T) {
	data := mustRead(t, "100 3000; 010 1000;")
	draw := func(seed uint64) *tally {
		got, err := Reassign(data, []LostTag{{Catch: Catch{0, 3, 800}}}, seed)
		if err != nil {
			t.Fatal(err)
		}
		return got.tallies()[0]
	}
	if !reflect.DeepEqual(draw(1), draw(1)) || reflect.DeepEqual(draw(1), draw(2)) {
		t.Error("the seed does not decide the draw")
	}
	near(t, "tags drawn from the first release", draw(1).returned[0], 600, 35)
}
