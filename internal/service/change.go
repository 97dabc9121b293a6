package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// NotMade is a change that was refused, and left everything as it was. Any other error is a fault of the store or the disk.
type NotMade struct{ Err error }

func (e NotMade) Error() string { return e.Err.Error() }
func (e NotMade) Unwrap() error { return e.Err }

// ErrBroken refuses an edit that would not take effect, since the study's files have another fault.
var ErrBroken = errors.New("the study's files have a fault, so a change would not take effect; mend it first")

// History returns the changes that were made from a page or through the API, oldest first.
func (s *Service) History() ([]history.Change, error) { return s.history.List() }

// record makes a change and lists it. If one with the same key stands, it returns that one and makes none.
func (s *Service) record(intent history.Intent, apply func(*history.Change) error) (history.Change, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	earlier, err := s.history.List()
	if err != nil {
		return history.Change{}, err
	}
	if i := slices.IndexFunc(earlier, func(c history.Change) bool { return c.Key != "" && c.Key == intent.Key && c.Undone.IsZero() }); i >= 0 {
		return earlier[i], nil
	}
	change := history.Change{Time: time.Now().Truncate(time.Second), Intent: intent}
	if err := apply(&change); err != nil {
		return change, err
	}
	defer s.announce()
	if change, err = s.history.Put(change); err != nil {
		return change, fmt.Errorf("the change was made, but could not be listed in the history: %w", err)
	}
	return change, nil
}

// Edit changes the study's files and takes them up at once. draw returns the edits, given the study as it is when no other
// change can come between. They are refused unless the study then loads.
func (s *Service) Edit(intent history.Intent, draw func(*study.Study) ([]edit.Edit, error)) (history.Change, error) {
	return s.record(intent, func(change *history.Change) error {
		if _, err := s.Reload(); err != nil {
			return NotMade{fmt.Errorf("%w:\n%w", ErrBroken, err)}
		}
		edits, err := draw(s.Study())
		if err != nil {
			return NotMade{err}
		}
		return s.save(change, edits)
	})
}

// Replace is Edit for edits that put whole files, and so may mend a study that is broken.
func (s *Service) Replace(intent history.Intent, draw func() ([]edit.Edit, error)) (history.Change, error) {
	return s.record(intent, func(change *history.Change) error {
		edits, err := draw()
		if err != nil {
			return NotMade{err}
		}
		return s.save(change, edits)
	})
}

// Decide lists a decision that changes no file.
func (s *Service) Decide(intent history.Intent) (history.Change, error) {
	return s.record(intent, func(*history.Change) error { return nil })
}

// save writes edits unless they bring a problem that the study did not have. So several faults can be mended one at a time.
func (s *Service) save(change *history.Change, edits []edit.Edit) error {
	draft, err := study.Edit(s.dir, edits...)
	if err != nil {
		return NotMade{err}
	}
	report := draft.Inspect()
	if report.Study != nil && s.opensPort(report.Study) {
		return NotMade{errors.New("a receiver's port, and the command sent to it, can be set only in study.toml on the computer itself")}
	}
	if problems := report.Problems; len(problems) > 0 {
		before, err := study.Inspect(s.dir)
		if err != nil {
			return err
		}
		fresh := slices.DeleteFunc(problems, func(p sheet.Problem) bool {
			return slices.ContainsFunc(before.Problems, func(old sheet.Problem) bool { return old.File == p.File && old.Cause == p.Cause })
		})
		if len(fresh) > 0 {
			return NotMade{fresh}
		}
	}
	saved, err := draft.Save()
	if errors.Is(err, study.ErrChanged) {
		return NotMade{err}
	} else if err != nil {
		return err
	}
	if len(saved.Files) == 0 {
		return NotMade{errors.New("that is how the study already is")}
	}
	_, _ = s.Reload() // A fault that remains is shown on every page.
	change.What = cmp.Or(change.What, saved.Summary)
	for _, file := range saved.Files {
		after, err := s.ReadFile(file.Name)
		if err != nil {
			return err
		}
		change.Patches = append(change.Patches, history.PatchOf(file.Name, file.Before, after))
	}
	return nil
}

// opensPort reports whether an edited study would have the daemon open, or write to, something that it does not now.
// Whoever may change the study's data should not thereby reach the computer's devices and network.
func (s *Service) opensPort(edited *study.Study) bool {
	return slices.ContainsFunc(edited.Deployments, func(d study.Deployment) bool {
		return d.Port.Address != "" && !slices.ContainsFunc(s.Study().Deployments, func(now study.Deployment) bool {
			return now.Port.Address == d.Port.Address && now.Port.Command == d.Port.Command
		})
	})
}

// ReadFile returns a file of the study folder itself, or nil if there is none.
func (s *Service) ReadFile(name string) ([]byte, error) {
	content, err := os.ReadFile(filepath.Join(s.dir, filepath.Base(name)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return content, err
}

// Refile withdraws a log, brings it back or moves it, as a change that can be undone.
func (s *Service) Refile(ctx context.Context, intent history.Intent, id string, to func(*history.Filing)) (history.Change, error) {
	return s.record(intent, func(change *history.Change) error {
		source, err := s.FindFile(id)
		if err != nil {
			return NotMade{err}
		}
		state := history.LogState{ID: source.ID.String(), Before: filingOf(source), After: filingOf(source)}
		if to(&state.After); state.After == state.Before {
			return NotMade{fmt.Errorf("that is how %s already is", source.Name)}
		}
		change.Logs = append(change.Logs, state)
		return s.file(ctx, state.ID, state.After)
	})
}

func filingOf(source store.Source) history.Filing {
	return history.Filing{Receiver: source.Receiver, Withdrawn: source.Withdrawn}
}

func (s *Service) file(ctx context.Context, id string, as history.Filing) error {
	ctx = store.WithAuthor(ctx, "the web pages")
	source, err := s.FindFile(id)
	if err == nil && source.Receiver != as.Receiver {
		_, err = s.store.Amend(ctx, source.ID, store.Amendment{Action: store.Move, Receiver: as.Receiver})
	}
	if err == nil && source.Withdrawn != as.Withdrawn {
		_, err = s.store.Amend(ctx, source.ID, store.Withdrawal(as.Withdrawn))
	}
	return err
}

// Undo takes back a change, and leaves later ones as they are. It is refused where one of those has built on it.
func (s *Service) Undo(ctx context.Context, number int) (history.Change, error) {
	s.changing.Lock()
	defer s.changing.Unlock()
	change, err := s.history.Get(number)
	if err != nil {
		return change, NotMade{err}
	}
	if !change.Undone.IsZero() {
		return change, nil
	}
	if err := cmp.Or(s.unpatch(change.Patches), s.unfile(ctx, change.Logs)); err != nil {
		return change, err
	}
	defer s.announce()
	change.Undone = time.Now().Truncate(time.Second)
	return s.history.Put(change)
}

func (s *Service) unpatch(patches []history.Patch) error {
	var edits []edit.Edit
	for _, patch := range patches {
		content, err := s.ReadFile(patch.File)
		if err != nil {
			return err
		}
		if content, err = patch.Revert(content); err != nil {
			return NotMade{err}
		}
		edits = append(edits, edit.PutFile{Name: patch.File, Data: content})
	}
	if len(edits) == 0 {
		return nil
	}
	err := s.save(&history.Change{}, edits)
	if problems, ok := errors.AsType[sheet.Problems](err); ok {
		return NotMade{fmt.Errorf("the study would have a fault without that change, so undo or mend what depends on it first:\n%w", problems)}
	}
	return err
}

// unfile puts back only what a change altered. So an upload can be undone after its log was moved.
func (s *Service) unfile(ctx context.Context, logs []history.LogState) error {
	for _, log := range logs {
		source, err := s.FindFile(log.ID)
		if err != nil {
			return NotMade{err}
		}
		filing := filingOf(source)
		if log.Before.Receiver != log.After.Receiver {
			if filing.Receiver != log.After.Receiver {
				return NotMade{fmt.Errorf("%s has been moved again since: undo the later move first", source.Name)}
			}
			filing.Receiver = log.Before.Receiver
		}
		if log.Before.Withdrawn != log.After.Withdrawn {
			filing.Withdrawn = log.Before.Withdrawn
		}
		if filing != filingOf(source) {
			if err := s.file(ctx, log.ID, filing); err != nil {
				return err
			}
		}
	}
	return nil
}
