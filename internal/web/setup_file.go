package web

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// mostEditedBytes is as much as a browser's text box handles well.
const mostEditedBytes = 1 << 20

// studyFiles lists the study's files that are in its folder, as they are spelt there.
func (s *server) studyFiles() (names []string) {
	entries, _ := os.ReadDir(s.svc.Study().Dir) // an unreadable folder is a broken study, which every page shows
	for _, entry := range entries {
		if study.MayRead(entry.Name()) && !entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

// presentName returns a file's name as the folder spells it, if it is there.
func (s *server) presentName(name string) string {
	for _, present := range s.studyFiles() {
		if strings.EqualFold(present, name) {
			return present
		}
	}
	return name
}

func filePath(name string) string { return "/setup/file?name=" + url.QueryEscape(name) }

// filePage shows one of the study's files as text, for what no form covers and for mending one that is broken.
type filePage struct {
	Name, Text string
	// Digest is that of the file as it is shown.
	Digest   string
	Editable bool
	Line     string
}

func (s *server) studyFile(name string) ([]byte, error) {
	if !slices.Contains(s.studyFiles(), name) {
		return nil, refuse(http.StatusNotFound, "the study has no file named %q", name)
	}
	return s.svc.ReadFile(name)
}

func digestOf(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

func isText(name string, content []byte) bool {
	return !strings.EqualFold(filepath.Ext(name), ".xlsx") && len(content) <= mostEditedBytes && utf8.Valid(content) && bytes.IndexByte(content, 0) < 0
}

func (s *server) filePage(w http.ResponseWriter, r *http.Request) error {
	name := r.URL.Query().Get("name")
	content, err := s.studyFile(name)
	if err != nil {
		return err
	}
	if r.URL.Query().Has("download") {
		w.Header().Set("Content-Type", "application/octet-stream")
		offerDownload(w, name)
		send(w, r, http.StatusOK, content)
		return nil
	}
	f, page := s.frame(r, "setup"), filePage{Name: name, Digest: digestOf(content), Editable: isText(name, content), Line: r.URL.Query().Get("line")}
	if page.Editable {
		page.Text = string(content)
	}
	f.Title, f.Page = name, page
	return render(w, r, f.status(), "file", f)
}

func (s *server) saveFile(sub *submission) (history.Change, error) {
	name := sub.values.Get("name")
	change, err := s.svc.Replace(sub.intent(history.Edit, "edited "+name, "edited as text"), func() ([]edit.Edit, error) {
		content, err := s.studyFile(name)
		if err != nil {
			return nil, err
		}
		if digestOf(content) != sub.text("digest") || !isText(name, content) {
			return nil, errors.New(name + " has been changed since this page was made: copy your edit, and load the page again")
		}
		// A browser ends every line with CR LF, whatever the file had.
		text := sub.values.Get("text")
		if !bytes.Contains(content, []byte("\r\n")) {
			text = strings.ReplaceAll(text, "\r\n", "\n")
		}
		return []edit.Edit{edit.PutFile{Name: name, Data: []byte(text)}}, nil
	})
	if err != nil {
		err = inFile{err}
	}
	return change, err
}
