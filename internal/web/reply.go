package web

import (
	"bytes"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/redd-telemetry/redd/internal/service/output"
)

// warningHeader carries what a command would print on standard error, since a list has no room for it.
const warningHeader = "Redd-Warning"

func warn(w http.ResponseWriter, warnings []string) {
	// Clients refuse a reply whose headers are too long.
	const most, longest = 10, 400
	for _, warning := range warnings[:min(len(warnings), most)] {
		w.Header().Add(warningHeader, output.Printable(strings.ToValidUTF8(warning[:min(len(warning), longest)], "")))
	}
}

// shape is how a result is wanted: as --format and --table say for a command.
type shape struct {
	format output.Format
	table  string
	// name is that of a downloaded file.
	name string
}

func shapeOf(q *query, name string) shape {
	return shape{output.Format(q.choice("format", string(output.JSON), string(output.CSV))), q.text("table"), name}
}

func (sh shape) announce(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	if sh.format == output.CSV {
		w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		offerDownload(w, sh.name+".csv")
	}
}

func offerDownload(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// reply answers with the very bytes that a command would print.
func reply[T any](w http.ResponseWriter, r *http.Request, sh shape, result T) error {
	var body bytes.Buffer
	if err := output.Write(&body, sh.format, sh.table, result); err != nil {
		return refusal{http.StatusBadRequest, err} // only a table that is not there can fail in memory
	}
	sh.announce(w)
	send(w, r, http.StatusOK, body.Bytes())
	return nil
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
