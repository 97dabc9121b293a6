package service

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/store/archive"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

var errNothingNew = errors.New("the store held every log already")

// ImportAll imports uploads as one change, whose undoing withdraws the logs that it brought and no others.
// The change has no number if it brought none.
func (s *Service) ImportAll(ctx context.Context, reason string, uploads []Upload) (ImportReport, history.Change, error) {
	var files []ImportedFile
	var failure error
	change, err := s.record(history.Intent{Kind: history.Upload, Reason: reason}, func(change *history.Change) error {
		held := map[string]bool{}
		for _, source := range s.store.Sources() {
			held[source.ID.String()] = !source.Withdrawn
		}
		for _, upload := range uploads {
			var imported []ImportedFile
			// What was stored before a failure is listed too.
			imported, failure = s.Import(ctx, upload)
			if files = append(files, imported...); failure != nil {
				break
			}
		}
		var names []string
		for _, file := range files {
			if file.ID != "" && !held[file.ID] {
				held[file.ID], names = true, append(names, fmt.Sprintf("%s (receiver %s)", baseName(file.File), file.Receiver))
				change.Logs = append(change.Logs, history.LogState{ID: file.ID, Before: history.Filing{Withdrawn: true}})
			}
		}
		if change.What = "added " + phrase.List(names); len(names) == 0 {
			return errNothingNew
		}
		return nil
	})
	if errors.Is(err, errNothingNew) {
		err = nil
	}
	if err = errors.Join(failure, err); err != nil {
		return ImportReport{}, change, err
	}
	report, err := s.Report(ctx, files)
	return report, change, err
}

// Misfilings says how an upload might put a log's rows under the wrong receiver, where they would count a second time.
// It reads the upload to its end, and stores nothing. What cannot be read is left for Import to refuse.
func (s *Service) Misfilings(u Upload) (doubts []string) {
	sources := s.store.Sources()
	_ = archive.Walk(u.Name, u.Reader, func(name string, r io.Reader) error {
		hash, own := sha256.New(), &ownNames{}
		decoder := decode.NewDecoder(own, decode.Options{DateOrder: u.DateOrder, Channels: s.channelsOf(u.Receiver)})
		if _, err := io.Copy(decoder, io.TeeReader(r, hash)); err == nil {
			_ = decoder.Close()
		}
		under, sum := own.names, hex.EncodeToString(hash.Sum(nil))
		if u.Receiver != "" {
			under = []string{u.Receiver}
		} else if len(under) == 0 {
			under = []string{store.Unnamed}
		}
		twin := slices.IndexFunc(sources, func(held store.Source) bool {
			return held.SHA256 == sum && !held.Withdrawn && !slices.Contains(receiversOf(held), under[0])
		})
		switch {
		case twin >= 0:
			doubts = append(doubts, fmt.Sprintf("%s is already in the study under receiver %s, so under %s each of its rows would count twice",
				baseName(name), strings.Join(receiversOf(sources[twin]), ", "), strings.Join(under, ", ")))
		case len(own.names) > 0 && !slices.Equal(own.names, under):
			doubts = append(doubts, fmt.Sprintf("%s says that receiver %s logged it, not %s", baseName(name), strings.Join(own.names, ", "), u.Receiver))
		}
		return nil
	})
	return doubts
}

// ownNames is a [decode.Handler] that notes the receivers which a log names.
type ownNames struct{ names []string }

func (o *ownNames) Detection(d *decode.Detection) {
	if d.Receiver != "" && len(o.names) < mostOwnNames && !slices.Contains(o.names, d.Receiver) {
		o.names = append(o.names, strings.Clone(d.Receiver))
	}
}

func (*ownNames) Status(decode.Status)   {}
func (*ownNames) Problem(decode.Problem) {}

// mostOwnNames are enough for a message.
const mostOwnNames = 10

// Unnamed is the receiver of rows whose log names none.
const Unnamed = store.Unnamed
