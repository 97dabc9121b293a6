package filing

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// log is a made-up download of the rows from first up to last. Its powers rise by step from row to row.
type log struct {
	under, serial     string
	first, last, step int
	streamed          bool
}

func (l log) text() string {
	text := "\nDate,Time,Frequency,Code,Power,Receiver\n"
	for i := l.first; i < l.last; i++ {
		at := time.Date(2025, 8, 1, 0, 0, 4*i, 0, time.UTC)
		text += fmt.Sprintf("%s,149.440,%d,%d,%s\n", at.Format("2006-01-02,15:04:05"), 20+i%3, 90+i*l.step%61, l.serial)
	}
	if l.serial == "" {
		return strings.NewReplacer(",Receiver\n", "\n", ",\n", "\n").Replace(text)
	}
	return text
}

func storeOf(t *testing.T, logs []log) *store.Store {
	st, err := store.Open(t.TempDir(), store.Options{})
	must(t, err)
	t.Cleanup(func() { st.Close() })
	for i, l := range logs {
		if l.streamed {
			port := st.OpenStream(store.StreamInfo{Receiver: l.under, Port: "cable"})
			_, err = io.WriteString(port, l.text())
			must(t, port.Close())
		} else {
			_, err = st.Import(t.Context(), store.File{Name: fmt.Sprint(i), Receiver: l.under, Reader: strings.NewReader(l.text())})
		}
		must(t, err)
	}
	return st
}

func TestSerialNumberThatContradictsItsReceiver(t *testing.T) {
	s := &study.Study{Deployments: []study.Deployment{{Receiver: "fence"}, {Receiver: "004410"}}}
	as := func(under, serial string, first, last int) log { return log{under, serial, first, last, 7, false} }
	for name, c := range map[string]struct {
		logs []log
		want string
	}{
		"a place for a name":         {[]log{as("fence", "007001", 0, 9)}, ""},
		"zeros dropped":              {[]log{as("4410", "004410", 0, 9), as("srx-007001", "007001", 0, 9)}, ""},
		"another serial number":      {[]log{as("007002", "007001", 0, 9)}, "007002/007001"},
		"the study's other receiver": {[]log{as("fence", "004410", 0, 9)}, "fence/004410"},
		"on a port":                  {[]log{{"fence", "004410", 0, 9, 7, true}}, "fence/004410"},
		"receivers swapped over":     {[]log{as("fence", "007001", 0, 9), as("falls", "007002", 0, 9), as("fence", "007002", 20, 29)}, ""},
		"a neighbour's download":     {[]log{as("fence", "007001", 0, 30), as("falls", "007002", 0, 9), as("fence", "007002", 0, 19)}, "fence/007002"},
	} {
		st := storeOf(t, c.logs)
		var got []string
		for _, found := range Contradictions(st, s) {
			got = append(got, found.Receiver+"/"+found.Logged)
			_, err := st.Amend(t.Context(), found.Sources[0].ID, store.Amendment{Action: store.Move, Receiver: found.Receiver})
			must(t, err)
		}
		if left := Contradictions(st, s); strings.Join(got, " ") != c.want || len(left) > 0 {
			t.Errorf("%s: found %v, and %d once confirmed", name, got, len(left))
		}
	}
}

func TestSameLogUnderTwoReceivers(t *testing.T) {
	for name, c := range map[string]struct {
		logs []log
		want int
	}{
		"the same file":          {[]log{{"fence", "", 0, 2, 0, false}, {"falls", "", 0, 2, 0, false}}, 1},
		"a later download":       {[]log{{"fence", "", 0, 300, 7, false}, {"falls", "", 0, 900, 7, false}}, 1},
		"a stream and its file":  {[]log{{"fence", "", 400, 500, 7, true}, {"falls", "", 0, 9000, 7, false}}, 1},
		"downloads that overlap": {[]log{{"fence", "", 0, 600, 7, false}, {"falls", "", 500, 900, 7, false}}, 1},
		"among its own rows":     {[]log{{"fence", "", 0, 900, 7, false}, {"falls", "", 0, 900, 5, false}, {"falls", "", 0, 300, 7, false}}, 1},
		"side by side":           {[]log{{"fence", "", 0, 300, 7, false}, {"falls", "", 0, 300, 5, false}}, 0},
		"both saturated":         {[]log{{"fence", "", 0, 300, 0, false}, {"falls", "", 0, 200, 0, false}}, 0},
		"two serial numbers":     {[]log{{"", "007001", 0, 300, 7, false}, {"", "007002", 0, 300, 7, false}}, 0},
		"one receiver":           {[]log{{"fence", "", 0, 300, 7, false}, {"fence", "", 0, 900, 7, false}}, 0},
	} {
		st := storeOf(t, c.logs)
		twins, err := Twins(st)
		if must(t, err); len(twins) != c.want {
			t.Errorf("%s: %d twins", name, len(twins))
		}
		for _, twin := range twins {
			_, err := st.Amend(t.Context(), twin.Source.ID, store.Amendment{Action: store.Withdraw})
			must(t, err)
		}
		if twins, err = Twins(st); err != nil || len(twins) > 0 {
			t.Errorf("%s: after the withdrawal, %d twins and %v", name, len(twins), err)
		}
	}
}
