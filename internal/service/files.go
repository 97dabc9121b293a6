package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
)

// File is an imported log or a session on a port.
type File struct {
	ID       string `json:"id"`
	File     string `json:"file"`
	Receiver string `json:"receiver"`
	// State is imported, streaming, withdrawn or unfinished.
	State    string `json:"state"`
	Dialect  string `json:"dialect"`
	Read     int    `json:"read"`
	Rejected int    `json:"rejected"`
	// First and Last are as the receiver's clock read.
	First     *decode.Clock `json:"first"`
	Last      *decode.Clock `json:"last"`
	Truncated bool          `json:"truncated" table:"-"`
	Added     time.Time     `json:"added" table:"-"`
	Bytes     int64         `json:"bytes" table:"-"`
	SHA256    string        `json:"sha256" table:"-"`
}

// Files lists every log that the store keeps, by name.
func (s *Service) Files() []File {
	var files []File
	for _, source := range s.store.Sources() {
		files = append(files, s.describe(source))
	}
	return files
}

func (s *Service) describe(source store.Source) File {
	f := File{
		ID: source.ID.String(), File: source.Name, Receiver: strings.Join(receiversOf(source), ", "), State: stateOf(source),
		Dialect: source.Dialect, Read: source.Read, Rejected: source.Rejected, Truncated: source.Truncated,
		Added: source.Added.In(s.Study().Zone).Truncate(time.Second), Bytes: source.Size, SHA256: source.SHA256,
	}
	first, last := store.Latest, store.Earliest
	for _, extent := range source.Extents {
		first, last = min(first, extent.First), max(last, extent.Last)
		f.First, f.Last = &first, &last
	}
	return f
}

func stateOf(source store.Source) string {
	switch {
	case source.Pending:
		return "unfinished"
	case source.Withdrawn:
		return "withdrawn"
	case source.Open:
		return "streaming"
	}
	return "imported"
}

func receiversOf(source store.Source) []string {
	if source.Receiver != "" {
		return []string{source.Receiver}
	}
	var names []string
	for _, extent := range source.Extents {
		names = append(names, extent.Receiver)
	}
	return names
}

// shortestID keeps a mistyped name from matching the start of an id by chance.
const shortestID = 4

// FindFile returns the one stored log that has this name, or whose id starts this way.
func (s *Service) FindFile(nameOrID string) (store.Source, error) {
	found := slices.DeleteFunc(s.store.Sources(), func(source store.Source) bool {
		byID := len(nameOrID) >= shortestID && strings.HasPrefix(source.ID.String(), nameOrID)
		return !byID && source.Name != nameOrID && source.Name != baseName(nameOrID)
	})
	switch len(found) {
	case 0:
		return store.Source{}, fmt.Errorf("no imported file has the name or id %q; `redd files` lists them", nameOrID)
	case 1:
		return found[0], nil
	}
	message := fmt.Sprintf("%d files match %q; give one of these ids:", len(found), nameOrID)
	for _, source := range found {
		f := s.describe(source)
		message += fmt.Sprintf("\n  %s  receiver %s, %d rows, %s", f.ID, f.Receiver, f.Read, f.State)
	}
	return store.Source{}, errors.New(message)
}

func (s *Service) amend(ctx context.Context, nameOrID string, amendment func(*store.Source) store.Amendment) (File, error) {
	source, err := s.FindFile(nameOrID)
	if err != nil {
		return File{}, err
	}
	source, err = s.store.Amend(ctx, source.ID, amendment(&source))
	return s.describe(source), err
}

// SetWithdrawn takes a log's rows out of the study, or brings them back. Rows that other logs also hold stay.
func (s *Service) SetWithdrawn(ctx context.Context, nameOrID string, withdrawn bool) (File, error) {
	return s.amend(ctx, nameOrID, func(*store.Source) store.Amendment { return store.Withdrawal(withdrawn) })
}

// Move files a log's rows under another receiver.
func (s *Service) Move(ctx context.Context, nameOrID, receiver string) (File, error) {
	if receiver = strings.TrimSpace(receiver); receiver == "" {
		return File{}, errors.New("the receiver's name is empty")
	}
	return s.amend(ctx, nameOrID, func(*store.Source) store.Amendment { return store.Amendment{Action: store.Move, Receiver: receiver} })
}

// Redecode reads a log's kept bytes again. A port's session takes the channels and columns that the study now gives.
func (s *Service) Redecode(ctx context.Context, nameOrID string) (File, error) {
	return s.amend(ctx, nameOrID, func(source *store.Source) store.Amendment {
		a := store.Amendment{Action: store.Redecode, Reading: source.Reading}
		for _, d := range s.Study().Deployments {
			if source.Live && d.Receiver == source.Receiver && (d.Port.Channels != nil || d.Port.Columns != "") {
				a.Reading.Channels, a.Reading.Columns = d.Port.Channels, d.Port.Columns
			}
		}
		return a
	})
}

// CloseFile ends a session that a station left open on the hub. Its rows stay.
func (s *Service) CloseFile(ctx context.Context, nameOrID string) (File, error) {
	source, err := s.FindFile(nameOrID)
	if err != nil {
		return File{}, err
	}
	source, err = s.store.End(ctx, source.ID)
	return s.describe(source), err
}

// Amendment is an entry in the log of withdrawals and moves.
type Amendment struct {
	// Time and Author are unknown for a change by a redd that kept no log.
	Time   time.Time `json:"time"`
	Author string    `json:"author"`
	// Made is where: here, station or hub.
	Made     string       `json:"made"`
	ID       string       `json:"id"`
	File     string       `json:"file"`
	Action   store.Action `json:"action"`
	Receiver string       `json:"receiver"`
	// InForce is false for an entry that a later one, or the hub's, overrules.
	InForce bool `json:"in_force"`
}

// Amendments lists the logs of the given sources as one. Each source's entries keep the order in which they came.
func (s *Service) Amendments(sources []store.Source) (log []Amendment) {
	type placed struct {
		Amendment
		// after is the latest time up to this entry in its source's log, since a station's clock may be wrong.
		after time.Time
	}
	var all []placed
	for _, source := range sources {
		var after time.Time
		for _, a := range source.Amendments {
			if a.Time.After(after) {
				after = a.Time
			}
			all = append(all, placed{after: after, Amendment: Amendment{
				Time: a.Time.In(s.Study().Zone).Truncate(time.Second), Author: a.Author, Made: cmp.Or(string(a.Made), "here"),
				ID: source.ID.String(), File: source.Name, Action: a.Action, Receiver: a.Receiver, InForce: source.InForce(a),
			}})
		}
	}
	slices.SortStableFunc(all, func(a, b placed) int { return a.after.Compare(b.after) })
	for _, entry := range all {
		log = append(log, entry.Amendment)
	}
	return log
}
