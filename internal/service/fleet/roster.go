package fleet

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// Roster is a hub's list of stations. It is empty on any other computer, and safe for concurrent use.
type Roster struct {
	path string
	// lost is why the saved list could not be read.
	lost error

	mu       sync.Mutex
	stations []Station
	unsaved  bool
}

// Open reads the roster in a data folder. One that is damaged starts empty, with an alert.
func Open(dir string) *Roster {
	r := &Roster{path: filepath.Join(dir, RosterFile)}
	r.stations, r.lost = read[[]Station](r.path)
	return r
}

// Stations lists the stations by name.
func (r *Roster) Stations() []Station {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.SortedStableFunc(slices.Values(r.stations), func(a, b Station) int { return cmp.Compare(a.Name, b.Name) })
}

// Save writes any changes.
func (r *Roster) Save() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.unsaved {
		return nil
	}
	err := write(r.path, r.stations)
	r.unsaved = err != nil
	return err
}

func (r *Roster) find(match func(*Station) bool) *Station {
	for i := range r.stations {
		if match(&r.stations[i]) {
			return &r.stations[i]
		}
	}
	return nil
}

// latestIn returns the station whose current run comes latest in a lineage.
func (r *Roster) latestIn(lineage Lineage) *Station {
	for _, run := range slices.Backward(lineage) {
		if s := r.find(func(s *Station) bool { return len(s.Lineage) > 0 && s.Lineage.Current() == run }); s != nil {
			return s
		}
	}
	return nil
}

// Take records a report, which must have a lineage.
func (r *Roster) Take(report Report) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsaved = true
	// A station that has been upgraded is no longer anonymous.
	r.stations = slices.DeleteFunc(r.stations, func(s Station) bool { return len(s.Lineage) == 0 && overlap(s.Receivers, report.Receivers) })
	if s := r.latestIn(report.Lineage); s != nil {
		s.Report = report
		return
	}
	run := report.Lineage.Current()
	added := Station{ID: run, Report: report}
	switch kin := r.find(func(s *Station) bool { return len(s.Lineage) > 0 && s.Lineage[0] == report.Lineage[0] }); {
	case kin == nil:
	case slices.Contains(kin.Lineage, run):
		// What passed for a restart of this run was a copy, since the run is still going. It takes its entry back.
		added = *kin
		added.ID, added.CloneOf, kin.Report = kin.Lineage.Current(), kin.ID, report
	default:
		added.CloneOf = kin.ID
	}
	if r.find(func(s *Station) bool { return s.ID == added.ID }) != nil {
		// The hub first knew the family by the copy.
		added.ID = Run(rand.Uint64() | 1)
	}
	r.stations = append(r.stations, added)
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}

// Contact records a word from a run. It reports false if the run has yet to introduce itself.
func (r *Roster) Contact(run Run, at time.Time, undelivered int64) (known bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.latestIn(Lineage{run})
	if s != nil {
		r.touch(s, at, undelivered)
	}
	return s != nil
}

// AnonymousContact records a word from a station that sends no reports, and so is known by its receivers
// and, for as long as that lasts, its connection.
func (r *Roster) AnonymousContact(connection string, receivers []string, at time.Time, undelivered int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	merged := Station{ID: Run(rand.Uint64() | 1), Report: Report{Name: "unnamed"}, connection: connection}
	r.stations = slices.DeleteFunc(r.stations, func(s Station) bool {
		same := len(s.Lineage) == 0 && (s.connection == connection || overlap(s.Receivers, receivers))
		if same {
			merged.ID, merged.Receivers = s.ID, append(merged.Receivers, s.Receivers...)
		}
		return same
	})
	if merged.Receivers = slices.Compact(slices.Sorted(slices.Values(append(merged.Receivers, receivers...)))); len(merged.Receivers) > 0 {
		r.touch(&merged, at, undelivered)
		r.stations = append(r.stations, merged)
	}
}

func (r *Roster) touch(s *Station, at time.Time, undelivered int64) {
	s.LastContact, s.Undelivered, s.Retired, r.unsaved = at.UTC().Truncate(time.Second), undelivered, false, true
}

// Retire says that nothing more is expected of the station with this name, or whose id starts this way.
func (r *Roster) Retire(nameOrID string) error {
	return r.edit(nameOrID, func(s *Station) { s.Retired = true })
}

// Accept says that a clone is a station in its own right.
func (r *Roster) Accept(nameOrID string) error {
	return r.edit(nameOrID, func(s *Station) { s.CloneOf = 0 })
}

func (r *Roster) edit(nameOrID string, change func(*Station)) error {
	found := slices.DeleteFunc(r.Stations(), func(s Station) bool {
		return s.Name != nameOrID && (len(nameOrID) < shortID || !strings.HasPrefix(s.ID.String(), nameOrID))
	})
	if len(found) != 1 {
		return fmt.Errorf("%d stations have the name or id %q: give one of the ids that `redd fleet` lists", len(found), nameOrID)
	}
	r.mu.Lock()
	if s := r.find(func(s *Station) bool { return s.ID == found[0].ID }); s != nil {
		change(s)
		r.unsaved = true
	}
	r.mu.Unlock()
	return r.Save()
}
