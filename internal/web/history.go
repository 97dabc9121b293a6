package web

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/question"
)

const changesPerPage = 50

type historyPage struct {
	Changes []question.Change
	Paging  paging
}

func (s *server) historyPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "history")
	if err != nil {
		return err
	}
	changes := ask(at, question.Changes{})
	pages := newPaging(r, len(changes), changesPerPage)
	f.Title, f.Page = "History", historyPage{changes[pages.From:pages.To], pages}
	return at.show(w, r, "history", f)
}

func (s *server) undo(sub *submission) (history.Change, error) {
	number, _ := strconv.Atoi(sub.text("change")) // there is no change 0
	return s.svc.Undo(sub.ctx, number)
}

type logsPage struct {
	Files     []service.File
	Receivers []string
	Paging    paging
}

func (s *server) logsPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "surveys")
	if err != nil {
		return err
	}
	files := ask(at, question.Files{})
	slices.SortStableFunc(files, func(a, b service.File) int { return b.Added.Compare(a.Added) })
	pages := newPaging(r, len(files), changesPerPage)
	f.Title, f.Page = "Receiver logs", logsPage{files[pages.From:pages.To], receiverNames(at), pages}
	return at.show(w, r, "logs", f)
}

// receiverNames lists the receivers that have logs or that the study names.
func receiverNames(at *sitting) []string {
	names := at.snap.Effort.Receivers()
	for _, d := range at.snap.Study.Deployments {
		names = append(names, d.Receiver)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// refile withdraws a log, brings it back or moves it.
func (s *server) refile(sub *submission) (history.Change, error) {
	source, err := s.svc.FindFile(sub.text("id"))
	switch {
	case err != nil:
		return history.Change{}, refusal{http.StatusNotFound, err}
	case sub.text("reason") == "":
		return history.Change{}, errNoReason
	}
	refile := func(kind history.Kind, what string, to func(*history.Filing)) (history.Change, error) {
		return s.svc.Refile(sub.ctx, sub.intent(kind, what, ""), source.ID.String(), to)
	}
	switch receiver := sub.text("receiver"); {
	case sub.text("do") == "withdraw":
		return refile(history.Withdrawal, "withdrew "+source.Name, func(f *history.Filing) { f.Withdrawn = true })
	case sub.text("do") == "reinstate":
		return refile(history.Return, "brought back "+source.Name, func(f *history.Filing) { f.Withdrawn = false })
	case receiver == "" || len(receiver) > mostFieldBytes:
		return history.Change{}, refuse(http.StatusUnprocessableEntity, "name the receiver that really logged it")
	default:
		return refile(history.Move, fmt.Sprintf("moved %s to receiver %s", source.Name, receiver), func(f *history.Filing) { f.Receiver = receiver })
	}
}
