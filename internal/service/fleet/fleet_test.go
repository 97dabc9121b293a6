package fleet

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/study"
)

var noon = time.Date(2025, 9, 10, 12, 0, 0, 0, time.UTC)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// boot starts a daemon on a card.
func boot(t *testing.T, card, name string) Report {
	lineage, err := BeginRun(card)
	must(t, err)
	return Report{Lineage: lineage, Name: name, Receivers: []string{"weir"}}
}

func copyOf(t *testing.T, card string) string {
	other := t.TempDir()
	must(t, os.CopyFS(other, os.DirFS(card)))
	return other
}

// family words a roster as each station's name, and after "<" that of the one that it is a clone of.
func family(r *Roster) string {
	var names []string
	stations := r.Stations()
	for _, s := range stations {
		if i := slices.IndexFunc(stations, func(o Station) bool { return o.ID == s.CloneOf }); i >= 0 {
			s.Name += "<" + stations[i].Name
		}
		names = append(names, s.Name)
	}
	return strings.Join(names, " ")
}

func TestRestartsAreOneStation(t *testing.T) {
	r, card := Open(t.TempDir()), t.TempDir()
	for i := range 3 * keptRuns {
		if report := boot(t, card, "fence"); i%20 == 0 {
			r.Take(report)
		}
	}
	r.Take(boot(t, t.TempDir(), "fence"))
	if got := family(r); got != "fence fence" {
		t.Errorf("one station and a namesake are listed as %q", got)
	}
}

func TestCloneIsFoundInWhateverOrderTheyReport(t *testing.T) {
	card := t.TempDir()
	running := boot(t, card, "fence")
	spare := boot(t, copyOf(t, card), "spare")
	restarted := boot(t, card, "fence")
	for name, reports := range map[string][]Report{
		"the original goes on running": {running, spare, running, spare, restarted},
		"the original restarted first": {running, restarted, spare, restarted},
		"the hub met the copy first":   {spare, running, spare},
	} {
		dir := t.TempDir()
		r := Open(dir)
		for _, report := range reports {
			if r.Take(report); !r.Contact(report.Lineage.Current(), noon, 0) {
				t.Errorf("%s: a run is unknown after its report", name)
			}
		}
		must(t, r.Save())
		r = Open(dir)
		current := &study.Study{Zone: time.UTC}
		if alerts := r.Alerts(current, noon); family(r) != "fence spare<fence" || len(alerts) != 1 || alerts[0].Kind != health.Clone {
			t.Errorf("%s: %q, with %v", name, family(r), alerts)
		}
		must(t, r.Accept("spare"))
		if alerts := r.Alerts(current, noon); len(alerts) > 0 {
			t.Errorf("%s: once accepted, %v", name, alerts)
		}
	}
}

func TestOnlyAStationThatMayHoldRowsIsBehind(t *testing.T) {
	later := noon.Add(48 * time.Hour)
	for _, c := range []struct {
		name             string
		now, asOf, ended time.Time
		waiting          int64
		stopped, retired bool
		state            State
		found, alerted   bool
	}{
		{name: "just heard", now: noon.Add(time.Minute), state: InStep},
		{name: "sending", now: noon, waiting: 900, state: Behind, found: true},
		{name: "gone quiet", now: later, state: Overdue, found: true, alerted: true},
		{name: "quiet since the results end", now: later, asOf: noon.Add(-time.Hour), state: Overdue, alerted: true},
		{name: "quiet since it left the river", now: later, ended: noon.Add(-time.Hour), state: Overdue},
		{name: "shut down", now: later, stopped: true, state: Stopped},
		{name: "shut down too soon", now: later, stopped: true, waiting: 900, state: Behind, found: true, alerted: true},
		{name: "written off", now: later, waiting: 900, retired: true, state: Retired},
	} {
		r, report := Open(t.TempDir()), boot(t, t.TempDir(), "fence")
		report.Stopped = c.stopped
		r.Take(report)
		r.Contact(report.Lineage.Current(), noon, c.waiting)
		if c.retired {
			must(t, r.Retire("fence"))
		}
		current := &study.Study{Zone: time.UTC, Deployments: []study.Deployment{{Receiver: "weir", To: c.ended}}}
		state, findings, alerts := r.Stations()[0].StateAt(c.now), r.Findings(current, c.now, c.asOf), r.Alerts(current, c.now)
		if state != c.state || len(findings) > 0 != c.found || len(alerts) > 0 != c.alerted {
			t.Errorf("%s: %s, with %v and %v", c.name, state, findings, alerts)
		}
	}
}

func TestDamagedFilesStopNothing(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{IdentityFile, RosterFile} {
		must(t, os.WriteFile(filepath.Join(dir, name), make([]byte, 80), 0o644))
	}
	lineage, err := BeginRun(dir)
	if len(lineage) != 1 || err == nil {
		t.Errorf("the identity is %v, with the error %v", lineage, err)
	}
	if alerts := Open(dir).Alerts(&study.Study{}, noon); len(alerts) != 1 || !strings.Contains(alerts[0].Message, RosterFile) {
		t.Errorf("the alerts are %v", alerts)
	}
}
