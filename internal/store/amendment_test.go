package store

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestHubsWordIsLastInWhateverOrderTheStationsAreHeard(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 9))
	choices := []Amendment{Withdrawal(true), Withdrawal(false), {Action: Move, Receiver: "falls"}, {Action: Move, Receiver: "fence"}}
	for range 300 {
		var accounts []Origin
		var stations [2]Origin
		var rulings []Amendment
		for range 6 {
			a, who := choices[random.IntN(len(choices))], random.IntN(3)
			if who == len(stations) {
				rulings = append(rulings, a)
				continue
			}
			stations[who].amend(t.Context(), a)
			accounts = append(accounts, stations[who])
		}
		var hubs [2]Origin
		for i := range hubs {
			left := rulings
			for _, k := range random.Perm(len(accounts)) {
				if hubs[i].hear(&accounts[k]); len(left) > 0 && random.IntN(2) == 0 {
					hubs[i].amend(t.Context(), left[0])
					left = left[1:]
				}
			}
			for _, a := range left {
				hubs[i].amend(t.Context(), a)
			}
		}
		ruled := hubs[0]
		for _, a := range rulings {
			a.apply(&ruled)
		}
		if len(changes(&hubs[0], &hubs[1]))+len(changes(&hubs[0], &ruled)) > 0 || len(hubs[0].Amendments) != 6 {
			t.Fatalf("after the rulings %+v, two hubs have\n%+v\n%+v", rulings, hubs[0], hubs[1])
		}
	}
}

func TestStationThatContradictsTheHubRaisesADispute(t *testing.T) {
	for name, hub := range map[string]Origin{"logged": {}, "before logs were kept": {Withdrawn: true, Revision: 1}} {
		var station Origin
		if !hub.Withdrawn {
			hub.amend(t.Context(), Withdrawal(true))
		}
		station.amend(t.Context(), Amendment{Action: Move, Receiver: "falls"})
		if hub.hear(&station); !hub.Withdrawn || hub.Receiver != "falls" || len(hub.Disputes()) != 0 {
			t.Errorf("%s: after a move, %+v", name, hub)
		}
		station.amend(t.Context(), Withdrawal(false))
		if hub.hear(&station); !hub.Withdrawn || len(hub.Disputes()) != 1 {
			t.Errorf("%s: after the station reinstates it, %+v", name, hub)
		}
		if hub.amend(t.Context(), Withdrawal(true)); len(hub.Disputes()) != 0 {
			t.Errorf("%s: saying it again does not settle it", name)
		}
	}
}

func TestSessionThatEndedOnTheHubGoesOnIfItsStationDoes(t *testing.T) {
	dir := t.TempDir()
	hub, err := Open(dir, Options{})
	check := func(step string, err error, want int) {
		t.Helper()
		rows := 0
		for _, series := range hub.Series() {
			rows += series.Rows
		}
		if err != nil || rows != want {
			t.Fatalf("%s: %d rows of %d, and %v", step, rows, want, err)
		}
	}
	check("opening", err, 0)
	defer func() { hub.Close() }()
	lines := []string{"\nDate,Time,Frequency,Code,Power\n"}
	for _, second := range []string{"01", "02", "03", "04"} {
		lines = append(lines, "2025-08-01,10:00:"+second+",149.440,31,104\n")
	}
	text, origin := strings.Join(lines, ""), Origin{ID: 9, Name: "cable", Receiver: "weir", Live: true, Open: true}
	// Each parcel stops in the middle of the next row's power.
	send := func(row int) error {
		from := hub.Received(origin.ID)
		origin.Size = int64(min(len(text), len(strings.Join(lines[:row+1], ""))+len(lines[1])-2))
		return hub.Receive(t.Context(), origin, from, []byte(text[from:origin.Size]))
	}
	check("the first row", send(1), 1)
	clone := origin
	clone.Open = false
	check("a clone ends it", hub.Receive(t.Context(), clone, clone.Size, nil), 1)
	check("the second row", send(2), 2)

	err = hub.Close()
	hub, _ = Open(dir, Options{})
	check("a restart", err, 2)
	_, err = hub.Amend(t.Context(), origin.ID, Withdrawal(true))
	check("a withdrawal", err, 0)
	check("the last rows", send(4), 0)
	_, err = hub.Amend(t.Context(), origin.ID, Withdrawal(false))
	check("reinstating", err, 4)
	original, err := hub.ReadSource(origin.ID, 0)
	check("opening the original", err, 4)
	kept, err := io.ReadAll(original)
	if errors.Join(err, original.Close()) != nil || !slices.Equal(kept, []byte(text)) {
		t.Errorf("the original is %q: %v", kept, err)
	}
}
