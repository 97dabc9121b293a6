package bus

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/redd-telemetry/redd/internal/store"
)

func TestParcelsSurviveTheWire(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	byColumn := 0
	for range 300 {
		p := parcel{Kind: bytesParcel, Station: "00000000000000a1", Source: 7, Offset: random.Int64N(1 << 40), Waiting: random.Int64N(999)}
		if random.IntN(2) == 0 {
			p.Origin = &store.Origin{ID: 7, Name: "sept.txt"}
		}
		p.data = []byte(logOf(0, random.IntN(80)))
		for range random.IntN(3) {
			p.data[random.IntN(len(p.data))] = "\n\r\x00x"[random.IntN(4)]
		}
		p.data = p.data[:len(p.data)-random.IntN(20)]
		message, err := p.pack()
		must(t, err)
		got, err := unpack(message)
		must(t, err)
		byColumn += min(got.Lines, 1)
		if got.Version, got.Lines = 0, 0; !reflect.DeepEqual(got, p) {
			t.Fatalf("sent %+v\ngot %+v", p, got)
		}
	}
	if byColumn == 0 {
		t.Error("none went by column")
	}
}

func TestMalformedParcelsAreRefused(t *testing.T) {
	for _, whole := range []string{
		"", "\x01short", "\x02",
		`{"version":3,"kind":"bytes"}`,
		`{"version":2,"kind":"bytes","offset":-1}`,
		`{"version":2,"kind":"bytes","lines":3}` + "\nab\n",
		`{"version":2,"kind":"bytes","repeats":[{"at":0,"length":5}]}`,
		`{"version":2,"kind":"bytes","origin":{"size":99},"repeats":[{"at":9,"length":5}]}` + "\nab",
		`{"version":2,"kind":"bytes","origin":{"size":99},"repeats":[{"at":0,"length":100}]}`,
	} {
		if p, err := unpack(packer().EncodeAll([]byte(whole), nil)); err == nil {
			t.Errorf("%q was read as %+v", whole, p)
		}
	}
}

func TestHubCallsTheRollInTheFirstVersion(t *testing.T) {
	message, err := parcel{Kind: rollCallParcel}.pack()
	must(t, err)
	whole, err := unpacker().DecodeAll(message, nil)
	must(t, err)
	if !bytes.Equal(whole, []byte(`{"version":1,"kind":"roll_call"}`+"\n")) {
		t.Errorf("a station that knows only that version would get %q", whole)
	}
}

func TestBrokerTooOldIsRefusedByVersion(t *testing.T) {
	for version, ok := range map[string]bool{"2.8.4": false, "1.4.1": false, "2.9.10": true, "2.10.0-beta": true, "3.0.0": true, "": true} {
		if err := checkVersion(version); (err == nil) != ok {
			t.Errorf("%q: %v", version, err)
		}
	}
}
