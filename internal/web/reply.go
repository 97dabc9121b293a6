package web

import (
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// shape is how a result is wanted: as --format and --table say for a command.
type shape struct {
	format output.Format
	table  string
	// name is that of a downloaded file.
	name string
}

// shapeOf offers a command's formats but for its table for terminals. The first, JSON, is the default.
func shapeOf(q *query, asked question.Question) shape {
	formats := []string{string(output.JSON)}
	for _, format := range question.Formats(asked.Options) {
		if format != output.JSON && format != output.Text {
			formats = append(formats, string(format))
		}
	}
	return shape{output.Format(q.choice("format", formats...)), q.text("table"), strings.ReplaceAll(asked.Name, "/", "-")}
}

func offerDownload(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

func reply[T any](w http.ResponseWriter, r *http.Request, sh shape, result T) error {
	return stream(w, r, sh, func(body io.Writer) error { return output.Write(body, sh.format, sh.table, result) })
}

// stream sends a result as it is printed, since it can have millions of rows.
func stream(w http.ResponseWriter, r *http.Request, sh shape, printout question.Printout) error {
	body := &lateBody{start: func() io.WriteCloser {
		w.Header().Set("Content-Type", sh.format.MediaType())
		if sh.format != output.JSON {
			offerDownload(w, sh.name+"."+sh.format.Extension())
		}
		return compressed(w, r)
	}}
	err := printout(body)
	if body.started == nil {
		return err
	}
	if err != nil || body.started.Close() != nil {
		// The status has been sent. Breaking the connection keeps a part of the list from passing for the whole.
		panic(http.ErrAbortHandler)
	}
	return nil
}

// lateBody sends no headers until there is something to write, so that an early error can still have its own status.
type lateBody struct {
	start   func() io.WriteCloser
	started io.WriteCloser
}

func (b *lateBody) Write(p []byte) (int, error) {
	if b.started == nil {
		b.started = b.start()
	}
	return b.started.Write(p)
}

func send(w http.ResponseWriter, r *http.Request, status int, content []byte) {
	body := compressed(w, r)
	defer body.Close()
	w.WriteHeader(status)
	_, _ = body.Write(content) // a client that has gone needs no answer
}

// compressed returns where to write a body. It shrinks to about a fifth, for the sake of a bad link.
func compressed(w http.ResponseWriter, r *http.Request) io.WriteCloser {
	w.Header().Add("Vary", "Accept-Encoding")
	if !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		return plainBody{w}
	}
	w.Header().Set("Content-Encoding", "gzip")
	return gzip.NewWriter(w)
}

type plainBody struct{ io.Writer }

func (plainBody) Close() error { return nil }
