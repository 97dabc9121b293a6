package web

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// A form that the page's script sends has scriptHeader. It is answered with a bare error, or with the next page's address
// in nextHeader, so that the form stays as it was typed whatever goes wrong.
const scriptHeader, nextHeader = "Redd-Script", "Redd-Next"

func fromScript(r *http.Request) bool { return r.Header.Get(scriptHeader) != "" }

// submission is a form that changes the study. Besides its own fields it has those of [form]: form, back and once.
type submission struct {
	ctx    context.Context
	values url.Values
	// file is the one that was chosen, or nil.
	file     []byte
	fileName string
	// next is the page to show afterwards. It starts as the form's own.
	next url.URL
}

// text returns a field on one line, with no stray spaces.
func (sub *submission) text(name string) string {
	return strings.Join(strings.Fields(sub.values.Get(name)), " ")
}

// remember puts a parameter in the next page's address.
func (sub *submission) remember(name, value string) {
	query := sub.next.Query()
	query.Set(name, value)
	sub.next.RawQuery = query.Encode()
}

// intent describes the change. Its reason is the one typed or, failing that, the usual one.
func (sub *submission) intent(kind history.Kind, what, usualReason string) history.Intent {
	intent := history.Intent{Kind: kind, What: what, Reason: cmp.Or(sub.text("reason"), usualReason)}
	if sub.values.Has("once") {
		intent.Key = fmt.Sprintf("%x", sha256.Sum256(append([]byte(sub.values.Encode()), sub.file...)))
	}
	return intent
}

var errNoReason = refusal{http.StatusUnprocessableEntity, errors.New("give a reason, so that the change can be defended later")}

// mostChangeBytes holds the largest river line that a phone could be expected to send.
const mostChangeBytes = 64 << 20

func readSubmission(w http.ResponseWriter, r *http.Request) (*submission, error) {
	r.Body = http.MaxBytesReader(w, r.Body, mostChangeBytes)
	sub := &submission{ctx: r.Context()}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "multipart/form-data" {
		if err := r.ParseForm(); err != nil {
			return nil, unreadable(err)
		}
	} else if err := r.ParseMultipartForm(mostChangeBytes); err != nil {
		return nil, unreadable(err)
	} else if file, header, err := r.FormFile("file"); err == nil {
		defer file.Close()
		if sub.file, err = io.ReadAll(file); err != nil {
			return nil, unreadable(err)
		}
		sub.fileName = shownName(header.Filename)
	}
	sub.values = r.PostForm
	back, _ := url.Parse(localPath(sub.values.Get("back"))) // localPath has parsed it
	sub.next = *back
	return sub, nil
}

// action makes the change that a form asks for. One with no number changed nothing yet.
type action func(*submission) (history.Change, error)

// take serves a form: it shows the next page with what was saved, or the form's own again with what was typed.
func (s *server) take(act action) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		sub, err := readSubmission(w, r)
		if err != nil {
			return err
		}
		change, err := act(sub)
		if err != nil {
			return s.sendBack(w, r, sub.next, rejection{sub.values, statusOf(err), faultOf(err)})
		}
		if change.Number > 0 {
			sub.remember("saved", strconv.Itoa(change.Number))
		}
		return goOn(w, r, sub.next.String())
	}
}

// faultOf leaves out the place of a single problem, since a row that was not saved has none.
func faultOf(err error) string {
	if problems, ok := errors.AsType[sheet.Problems](err); ok && len(problems) == 1 && err.Error() == problems.Error() && !errors.As(err, new(inFile)) {
		return problems[0].Cause
	}
	return err.Error()
}

// inFile marks problems in a whole file that the user gave, whose lines they can see.
type inFile struct{ error }

func (e inFile) Unwrap() error { return e.error }

// goOn leads a browser to the page after a form.
func goOn(w http.ResponseWriter, r *http.Request, path string) error {
	if !fromScript(r) {
		return seeOther(w, path)
	}
	w.Header().Set(nextHeader, path)
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// rejection is a form that was not saved.
type rejection struct {
	typed  url.Values
	status int
	fault  string
}

type rejectionKey struct{}

func rejectionOf(r *http.Request) rejection {
	rejected, _ := r.Context().Value(rejectionKey{}).(rejection)
	return rejected
}

// sendBack shows a form's page again, with its fault and all that was typed.
func (s *server) sendBack(w http.ResponseWriter, r *http.Request, page url.URL, rejected rejection) error {
	if fromScript(r) {
		return refusal{rejected.status, errors.New(rejected.fault)}
	}
	again := r.Clone(context.WithValue(r.Context(), rejectionKey{}, rejected))
	again.Method, again.URL, again.Body = http.MethodGet, &page, http.NoBody
	s.guarded.ServeHTTP(w, again)
	return nil
}

// form is one of a page's forms, for its template.
type form struct {
	ID, Back string
	// Once differs each time that the page is made. With the fields, it tells a form sent twice from two alike.
	Once string
	// Fault is why it was not saved.
	Fault string
	typed url.Values
}

// Form returns the page's form whose name is the parts joined.
func (f frame) Form(parts ...string) form {
	made := form{ID: strings.Join(parts, "-"), Back: f.Plain, Once: rand.Text()}
	if f.rejected.typed.Get("form") == made.ID {
		made.Fault, made.typed = f.rejected.fault, f.rejected.typed
	}
	return made
}

// Value is what was typed in a field or, if the form has not been sent, the usual value.
func (f form) Value(name string, usual ...string) string {
	if f.typed != nil {
		return f.typed.Get(name)
	}
	return strings.Join(usual, "")
}
