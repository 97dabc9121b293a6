package daemon

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/receiver"
)

func TestOptionsAreChecked(t *testing.T) {
	const loopback = "127.0.0.1:0"
	for _, c := range []struct {
		options Options
		refusal string
	}{
		{Options{HTTP: "localhost:80", NATSListen: "[::1]:0"}, ""},
		{Options{HTTP: ":8750", NATSListen: loopback}, "--http-token"},
		{Options{HTTP: "localhost.example.org:80", NATSListen: loopback}, "--http-token"},
		{Options{HTTP: ":8750", HTTPToken: "x", NATSListen: loopback}, ""},
		{Options{HTTP: "8750"}, "HOST:PORT"},
		{Options{HTTP: loopback, NATSListen: "0.0.0.0:4222"}, "--nats-token"},
		{Options{HTTP: loopback, NATSListen: "0.0.0.0:4222", Access: bus.Access{Certificate: "c", Key: "k"}}, "--nats-token"},
		{Options{HTTP: loopback, NATSListen: "0.0.0.0:4222", Access: bus.Access{CA: "a"}}, "--nats-cert"},
		{Options{HTTP: loopback, NATSListen: "0.0.0.0:4222", Access: bus.Access{CA: "a", Certificate: "c", Key: "k"}}, ""},
		{Options{HTTP: loopback, NATSListen: loopback, Role: bus.Station}, "--forward needs --nats"},
		{Options{HTTP: loopback, NATSListen: loopback, Replicas: 3}, "external"},
		{Options{HTTP: loopback, NATS: "a.example.org, tls://b.example.org:4443"}, ""},
		{Options{HTTP: loopback, NATS: "http://me:secret@a.example.org"}, `"http://a.example.org" is not`},
	} {
		if err := c.options.Check(); (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v gave %v, want %q", c.options, err, c.refusal)
		}
	}
}

func TestEachPortGoesToTheDeploymentNearestInTime(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2024, 9, n, 0, 0, 0, 0, time.UTC) }
	all := []study.Deployment{
		{Receiver: "old", From: day(2), To: day(10), Port: study.Port{Port: receiver.Port{Address: "usb0"}}},
		{Receiver: "new", From: day(10), To: day(20), Port: study.Port{Port: receiver.Port{Address: "usb0"}}},
		{Receiver: "moved", To: day(15), Port: study.Port{Port: receiver.Port{Address: "usb1"}}},
		{Receiver: "moved", From: day(15)},
	}
	for n, want := range map[int][]string{1: {"moved", "old"}, 9: {"moved", "old"}, 10: {"moved", "new"}, 25: {"new"}} {
		var got []string
		for _, d := range chooseDeployments(all, day(n)) {
			got = append(got, d.Receiver)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("on day %d got %v, want %v", n, got, want)
		}
	}
}

func TestOnlyChangesOfFateAreAnnounced(t *testing.T) {
	fish := summary.FateRow{Fish: "F1", Frequency: 149320, Code: 11, Fate: fate.NotDetected, ResidenceDays: math.NaN()}
	var announced []bus.Notice
	expect := func(want string, rows ...summary.FateRow) {
		t.Helper()
		notices := fateChanges(announced, rows)
		if want == "" && len(notices) == 0 {
			return
		}
		if want == "" || len(notices) != 1 || !regexp.MustCompile(want).MatchString(notices[0].Body) {
			t.Fatalf("got %v, want %q", notices, want)
		}
		announced = notices
	}
	expect("", fish)
	fish.Fate, fish.Mark = fate.Alive, true
	expect(`"fate":"alive".*"previous":"not_detected"`, fish)
	fish.LastAlive, fish.RiverKm = time.Now(), 3
	expect("", fish)
	fish.Entered = time.Now()
	expect(`"fate":"alive".*"previous":"alive"`, fish)
	expect(`"frequency":149.320?,"code":11,"fate":"not_detected","mark":false.*"previous":"alive"`)
	expect("")
}
