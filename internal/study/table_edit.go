package study

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// editTable makes the edits that fall to one table, and returns those that they call for in study.toml.
func (d *Draft) editTable(table string, edits []edit.Edit) (entries []edit.Edit, err error) {
	if columnsOf(table) == nil {
		return nil, fmt.Errorf("table %s is not one of %s", sheet.Quote(table), strings.Join(Tables(), ", "))
	}
	l := d.loader()
	l.readConfig()
	if table != "tags" {
		l.readTags()
	}
	l.problems = nil
	names := l.filesOf(table)
	name, data := l.read(sheet.MaxBytes, names...)
	was := data
	if len(l.problems) > 0 {
		return nil, l.problems
	} else if name == "" {
		name, data = cmp.Or(l.mappingOf(table).file, names[0]), emptyTable(table)
	}
	t, err := sheet.Open(name, data, l.layoutOf(table))
	if t == nil {
		return nil, err
	}
	var rows []sheet.RowEdit
	tags := map[int]tagCell{}
	for _, e := range edits {
		switch e := e.(type) {
		case edit.SetCell:
			cell, err := l.asKept(t, e, tags)
			if err != nil {
				return nil, err
			}
			rows = append(rows, sheet.RowEdit{Line: e.Line, Cells: []edit.Cell{cell}})
		case edit.AppendRow:
			rows = append(rows, sheet.RowEdit{Cells: e.Cells})
		case edit.SetAside:
			entry, err := entryFor(e, t)
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry)
		}
	}
	if len(rows) == 0 {
		return entries, nil
	}
	// The cells of a table whose headings are at fault cannot be found.
	if err == nil {
		data, err = t.Edited(rows)
	}
	if err == nil {
		d.rewrite(name, was, data)
	}
	return entries, err
}

func emptyTable(table string) []byte {
	if data, err := templates.ReadFile("template/" + table + ".csv"); err == nil {
		return data
	}
	return []byte(strings.Join(Fields(table), ",") + "\n")
}

// asKept returns a cell as the crew's sheet would have it. Tags holds the cells of frequency and code edited so far.
func (l *loader) asKept(t *sheet.Table, e edit.SetCell, tags map[int]tagCell) (edit.Cell, error) {
	row, ok := t.RowAt(e.Line)
	if !ok {
		return edit.Cell{}, fmt.Errorf("%s has no row on line %d", t.Name, e.Line)
	}
	cell, from := edit.Cell{Column: e.Column, Text: e.Text}, t.From(e.Column)
	switch isTag := e.Column == "frequency" || e.Column == "code"; {
	case e.Column == "length" && e.Table == "captures":
		cell.Text = scaled(e.Text, 1/l.lengthFactor(t))
	case isTag && from >= 0 && t.From("frequency") == t.From("code"):
		tag, edited := tags[e.Line]
		if !edited {
			if tag, ok = splitTag(row.At(from)); !ok {
				return cell, fmt.Errorf("%s line %d has no tag that redd can change, so edit it by hand", t.Name, e.Line)
			}
		}
		if e.Column == "code" {
			tag.code = e.Text
		} else {
			tag.frequency = e.Text
		}
		tags[e.Line], cell = tag, edit.Cell{Column: sheet.ByLetters(from), Text: tag.frequency + tag.mark + tag.code}
	case isTag && from >= 0 && from != t.Index(e.Column):
		cell.Column = sheet.ByLetters(from)
	}
	return cell, nil
}
