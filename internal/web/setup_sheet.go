package web

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// unreadSheet is an upload that the study cannot take as it is. It waits while its sender says which column is which.
type unreadSheet struct {
	id, table, name string
	edits           []edit.Edit
}

// waitingSheet holds the last of them.
type waitingSheet struct {
	mu    sync.Mutex
	sheet unreadSheet
}

func (w *waitingSheet) keep(u unreadSheet) (id string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	u.id = rand.Text()
	w.sheet = u
	return u.id
}

func (w *waitingSheet) find(id string) (unreadSheet, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.sheet, id != "" && w.sheet.id == id
}

// sheetView is how a table's columns were read.
type sheetView struct {
	study.Sheet
	// Waiting is the id of an upload that is not yet saved, and Problems say why.
	Waiting  string
	Problems sheet.Problems
	// Form is set by In.
	Form form
}

// In gives the view its form on a page.
func (v sheetView) In(f frame) sheetView {
	v.Form = f.Form("columns", v.Table)
	return v
}

// leaveOut is the choice of reading a column as nothing. No field has such a name.
const leaveOut = "(none)"

// Choices lists what a column may be read as. The first leaves it as it is.
func (v sheetView) Choices(c study.ColumnUse) []option {
	choices := []option{{"", map[study.Use]string{study.Read: words(c.Field), study.Kept: "Kept, as a note on the fish", study.Ignored: "Left out"}[c.Use]}}
	for _, field := range study.Fields(v.Table) {
		if field != c.Field || c.Use != study.Read {
			choices = append(choices, option{field, words(field)})
		}
	}
	if v.Table == "tags" || v.Table == "sightings" {
		choices = append(choices, option{"tag", "Frequency and code together"})
	}
	if c.Use != study.Ignored {
		choices = append(choices, option{leaveOut, "Left out"})
	}
	return choices
}

// sheets is the study's tables, for the set-up page.
type sheets struct {
	Tags   *sheetView
	Others []sheetView
	Files  []string
}

// Tables lists those besides the tag sheet, the likeliest first.
func (sheets) Tables() []option {
	tables := []option{{"captures", "Captures: fish examined for marks"}}
	for _, table := range study.Tables() {
		if table != "tags" && table != "captures" {
			tables = append(tables, option{table, words(table)})
		}
	}
	return tables
}

func (s *server) sheetsOf(r *http.Request, st *study.Study) (all sheets, _ error) {
	all.Files = s.studyFiles()
	views := map[string]sheetView{}
	for _, read := range st.Sheets {
		if read.Rows > 0 {
			views[read.Table] = sheetView{Sheet: read}
		}
	}
	if waiting, ok := s.waiting.find(r.URL.Query().Get("waiting")); ok {
		draft, err := study.Edit(st.Dir, waiting.edits...)
		if err != nil {
			return all, err
		}
		const mostShown = 8 // the rest are usually more of the same
		report := draft.Inspect()
		view := sheetView{Waiting: waiting.id, Problems: report.Problems[:min(len(report.Problems), mostShown)]}
		if i := slices.IndexFunc(report.Sheets, func(s study.Sheet) bool { return s.Table == waiting.table }); i >= 0 {
			view.Sheet = report.Sheets[i]
		}
		view.Table, view.File = waiting.table, waiting.name
		views[waiting.table] = view
	}
	for _, table := range study.Tables() {
		if view, ok := views[table]; ok && table == "tags" {
			all.Tags = &view
		} else if ok {
			all.Others = append(all.Others, view)
		}
	}
	return all, nil
}

// saveSheet takes a whole table, and keeps its file as the crew made it.
func (s *server) saveSheet(sub *submission) (history.Change, error) {
	table := sub.text("table")
	if !slices.Contains(study.Tables(), table) || len(sub.file) == 0 {
		return history.Change{}, refuse(http.StatusBadRequest, "choose a sheet that is not empty, and the table that it holds")
	}
	name, present := table+".csv", s.svc.Study().FileOf(table)
	if bytes.HasPrefix(sub.file, []byte("PK\x03\x04")) {
		name = table + ".xlsx"
	}
	edits := []edit.Edit{edit.PutFile{Name: present, Data: sub.file}}
	if !strings.EqualFold(filepath.Ext(present), filepath.Ext(name)) {
		edits = []edit.Edit{edit.PutFile{Name: present}, edit.PutFile{Name: name, Data: sub.file}, edit.RemoveKey{Table: edit.Table{Name: "sheets." + table}, Key: "file"}}
	}
	return s.trySheet(sub, unreadSheet{table: table, name: sub.fileName, edits: edits})
}

// trySheet saves an upload or, if the study cannot read it, has it wait.
func (s *server) trySheet(sub *submission, u unreadSheet) (history.Change, error) {
	sub.next.Fragment = "columns-" + u.table
	intent := sub.intent(history.Edit, "took "+u.name+" as the table of "+u.table, settingUp)
	change, err := s.svc.Replace(intent, func() ([]edit.Edit, error) { return u.edits, nil })
	if errors.As(err, new(sheet.Problems)) {
		sub.remember("waiting", s.waiting.keep(u))
		return history.Change{}, nil
	}
	return change, err
}

// saveColumns says how a table's columns are to be read. It changes study.toml, and never the table.
func (s *server) saveColumns(sub *submission) (history.Change, error) {
	table := sub.text("table")
	if !slices.Contains(study.Tables(), table) {
		return history.Change{}, refuse(http.StatusBadRequest, "the study has no table %q", table)
	}
	edits := sub.mapping(table)
	if sub.text("waiting") == "" {
		sub.next.Fragment = "columns-" + table
		return s.svc.Edit(sub.intent(history.Edit, "", settingUp), func(*study.Study) ([]edit.Edit, error) { return edits, nil })
	}
	waiting, ok := s.waiting.find(sub.text("waiting"))
	if !ok {
		return history.Change{}, refuse(http.StatusConflict, "that sheet is no longer waiting: send it again")
	}
	waiting.edits = slices.Concat(waiting.edits, edits)
	return s.trySheet(sub, waiting)
}

// mapping reads the form's choices. Several headings for one field are the parts of a time.
func (sub *submission) mapping(table string) (edits []edit.Edit) {
	settings, columns := edit.Table{Name: "sheets." + table}, edit.Table{Name: "sheets." + table + ".columns"}
	var fields []string
	var ignored []edit.Value
	headings, ignoredChanged := map[string][]edit.Value{}, false
	for _, key := range sub.values["column"] {
		heading, choice, was := edit.Text(sub.values.Get("heading"+key)), sub.text("as"+key), study.Use(sub.text("use"+key))
		ignoredChanged = ignoredChanged || choice == leaveOut || choice != "" && was == study.Ignored
		if choice == leaveOut || choice == "" && was == study.Ignored {
			ignored = append(ignored, heading)
		} else if choice != "" {
			if headings[choice] = append(headings[choice], heading); len(headings[choice]) == 1 {
				fields = append(fields, choice)
			}
		}
		if choice != "" && was == study.Read {
			edits = append(edits, edit.RemoveKey{Table: columns, Key: sub.text("field" + key)})
		}
	}
	for _, field := range fields {
		value := edit.List(headings[field]...)
		if len(headings[field]) == 1 {
			value = headings[field][0]
		}
		edits = append(edits, edit.SetKey{Table: columns, Key: field, Value: value})
	}
	if ignoredChanged {
		edits = append(edits, edit.SetKey{Table: settings, Key: "ignore", Value: edit.List(ignored...)})
	}
	for _, key := range []string{"date_order", "sheet"} {
		if text := sub.text(key); text != "" {
			edits = append(edits, edit.SetKey{Table: settings, Key: key, Value: edit.Text(text)})
		}
	}
	return edits
}
