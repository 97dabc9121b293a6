package web

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/output"
)

const (
	// defaultMaxUpload holds some five million rows of a plain log, and far more of a zipped one.
	defaultMaxUpload = 512 << 20
	// mostFiles is a season of daily downloads from a dozen stations.
	mostFiles = 2000
	// mostFieldBytes is ample for a receiver's name.
	mostFieldBytes = 200
	// stallLimit ends an upload whose link has dropped. One that is merely slow may take as long as it likes.
	stallLimit = 3 * time.Minute
)

// spool holds a request's files, end to end in one temporary file, until all have arrived.
// So a request that is cut short or too large stores nothing, and a receiver's name may follow the files.
type spool struct {
	file                *os.File
	size                int64
	files               []spooled
	receiver, dateOrder string
	reason              string
	// anyway is set where the sender has seen the doubts about the receiver, and stands by it.
	anyway   bool
	fromPage bool
}

// importRequest imports the logs of a multipart form, or a body that is one log.
// From a page's form, it first refuses them all where one seems to be under the wrong receiver.
func (s *server) importRequest(w http.ResponseWriter, r *http.Request, fromPage bool) (report service.ImportReport, change history.Change, err error) {
	q := queryOf(r)
	sp := spool{receiver: q.text("receiver"), dateOrder: q.text("date_order")}
	name := cmp.Or(q.text("name"), "upload")
	if err := q.done(); err != nil {
		return report, change, err
	}
	if r.ContentLength > s.MaxUpload {
		return report, change, unreadable(&http.MaxBytesError{Limit: s.MaxUpload})
	}
	// The system's temporary folder is often in memory, which a station has little of.
	if sp.file, err = os.CreateTemp(s.svc.Store().Dir(), "upload-*"); err != nil {
		return report, change, err
	}
	if os.Remove(sp.file.Name()) != nil { // Windows cannot remove an open file
		defer os.Remove(sp.file.Name())
	}
	defer sp.file.Close()

	control := http.NewResponseController(w)
	r.Body = http.MaxBytesReader(w, watchedBody{r.Body, control}, s.MaxUpload)
	if kind, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "multipart/form-data" {
		sp.fromPage = fromPage
		err = sp.addForm(r.Body, params["boundary"])
	} else {
		err = sp.add(name, r.Body)
	}
	_ = control.SetReadDeadline(time.Time{}) // see watchedBody.Read
	if err = cmp.Or(err, sp.check()); err != nil {
		return report, change, err
	}

	var doubts []string
	for _, upload := range sp.uploads() {
		if sp.fromPage && !sp.anyway {
			doubts = append(doubts, s.svc.Misfilings(upload)...)
		}
	}
	if len(doubts) > 0 {
		return report, change, refuse(http.StatusConflict, "%s. Nothing was stored. Clear or correct the receiver's name and send it again; "+
			"a log that is already held can be moved on the page of logs. If the name is right, tick “Use this name whatever the logs say”", strings.Join(doubts[:min(len(doubts), 3)], "; "))
	}
	return s.svc.ImportAll(r.Context(), cmp.Or(sp.reason, "new logs"), sp.uploads())
}

// spooled is one file's place in a spool.
type spooled struct {
	name     string
	at, size int64
}

// uploads returns the files, each to be read from its start.
func (sp *spool) uploads() (uploads []service.Upload) {
	for _, f := range sp.files {
		uploads = append(uploads, service.Upload{
			Name: f.name, Reader: io.NewSectionReader(sp.file, f.at, f.size), Receiver: sp.receiver, DateOrder: decode.DateOrder(sp.dateOrder),
			Apart: sp.fromPage,
		})
	}
	return uploads
}

// pastTheEnd follows a form's body. A whole form is never read that far, and one cut within a part's headers would pass for whole.
type pastTheEnd struct{}

func (pastTheEnd) Read([]byte) (int, error) { return 0, io.ErrUnexpectedEOF }

func (sp *spool) addForm(body io.Reader, boundary string) error {
	form := multipart.NewReader(io.MultiReader(body, strings.NewReader("\r\n"), pastTheEnd{}), boundary)
	for {
		part, err := form.NextPart()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			err = unreadable(err)
		case part.FileName() != "":
			err = sp.add(part.FileName(), part)
		default:
			err = sp.setField(part.FormName(), part)
		}
		if err != nil {
			return err
		}
	}
}

func (sp *spool) setField(name string, r io.Reader) error {
	content, err := io.ReadAll(io.LimitReader(r, mostFieldBytes+1))
	switch value := strings.TrimSpace(string(content)); {
	case err != nil || value == "": // a browser sends its empty boxes too
		return unreadable(err)
	case name == "receiver":
		sp.receiver = value
	case name == "date_order":
		sp.dateOrder = value
	case name == "reason":
		sp.reason = strings.ToValidUTF8(value, "")
	case name == "anyway":
		sp.anyway = true
	default:
		return refuse(http.StatusBadRequest, "the field %q is not a file, receiver, date_order or reason; with curl, name a file as in -F file=@LOG", name)
	}
	return nil
}

// add keeps a file. Its name is the sender's word, and is only ever shown.
func (sp *spool) add(name string, r io.Reader) error {
	if len(sp.files) == mostFiles {
		return refuse(http.StatusRequestEntityTooLarge, "the request has over %d files, and nothing was stored: send them as one zip file", mostFiles)
	}
	size, err := io.Copy(sp.file, r)
	if disk, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("the upload was not stored: %w", disk.Err)
	}
	if err != nil {
		return unreadable(err)
	}
	sp.files = append(sp.files, spooled{shownName(name), sp.size, size})
	sp.size += size
	return nil
}

// shownName is the last element of a file's name, from any system, and no longer than a file system would allow.
func shownName(name string) string {
	const longest = 255
	name = name[strings.LastIndexAny(name, `/\`)+1:]
	return cmp.Or(output.Printable(strings.ToValidUTF8(name[max(0, len(name)-longest):], "?")), "upload")
}

func (sp *spool) check() error {
	switch order := decode.DateOrder(sp.dateOrder); {
	case sp.size == 0:
		return refuse(http.StatusBadRequest, "no log was sent, or it is empty: choose one or more receiver files")
	case len(sp.receiver) > mostFieldBytes:
		return refuse(http.StatusBadRequest, "the receiver's name is over %d bytes long", mostFieldBytes)
	case order != "" && order != decode.DayFirst && order != decode.MonthFirst:
		return refuse(http.StatusBadRequest, "date_order %q is not %s or %s", order, decode.DayFirst, decode.MonthFirst)
	}
	return nil
}

// watchedBody fails a read that stalls.
type watchedBody struct {
	io.ReadCloser
	control *http.ResponseController
}

func (b watchedBody) Read(p []byte) (int, error) {
	_ = b.control.SetReadDeadline(time.Now().Add(stallLimit)) // a connection with no deadlines can still be read
	return b.ReadCloser.Read(p)
}
