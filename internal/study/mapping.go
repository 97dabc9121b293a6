package study

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// mapping is what study.toml says of how one table is kept.
type mapping struct {
	sheet.Mapping
	// file is empty where the table has its usual name.
	file     string
	channels map[int]decode.Frequency
	// covariates are the columns that the mapping names and redd has no use of its own for.
	covariates []string
	// asides has one entry for each of Mapping.Aside.
	asides []SetAside
}

// mappingOf returns a table's mapping, which is empty where study.toml has none.
func (l *loader) mappingOf(table string) *mapping {
	if l.mappings == nil {
		l.mappings = map[string]*mapping{}
	}
	if l.mappings[table] == nil {
		l.mappings[table] = &mapping{Mapping: sheet.Mapping{Title: "sheets." + table}}
	}
	return l.mappings[table]
}

func (l *loader) readSheets(s *section) {
	for _, table := range Tables() {
		s.tables(table, "[sheets."+table+"]", func(s *section) { l.readMapping(s, table) })
	}
}

// tableExtensions are those of the files that a mapping may name.
var tableExtensions = []string{".csv", ".tsv", ".xlsx", ".xlsm"}

func (l *loader) readMapping(s *section, table string) {
	const firstYear, lastYear, lastHeadingLine = 1900, 2100, 1000
	m := l.mappingOf(table)
	m.Stated = true
	if m.file = s.text("file"); m.file != "" && (checkFileName(m.file) != nil || !MayRead(m.file)) {
		s.problemf("file", "file %s must be in the study folder itself, and end in one of %s", sheet.Quote(m.file), strings.Join(tableExtensions, ", "))
		m.file = ""
	}
	m.Worksheet, m.HeadingLine, m.Year = s.text("sheet"), s.whole("heading_line", 1, lastHeadingLine), s.whole("year", firstYear, lastYear)
	m.Ignore, m.Empty, m.Only, m.channels = s.list("ignore"), s.list("empty"), s.conditions("only"), s.channels()
	if m.DateOrder = strings.ToLower(s.text("date_order")); m.DateOrder != "" && !slices.Contains(sheet.DateOrders, m.DateOrder) {
		s.problemf("date_order", "date_order %s is not one of %s", sheet.Quote(m.DateOrder), strings.Join(sheet.DateOrders, ", "))
	}
	m.Headings, m.Values, m.Units, m.Words = map[string][]string{}, map[string]string{}, map[string]string{}, map[string][]sheet.Word{}
	m.eachColumn(s, table, "columns", m.readHeadings)
	m.eachColumn(s, table, "values", func(s *section, key string, c sheet.Column) { m.Values[c.Name] = s.text(key) })
	m.eachColumn(s, table, "units", func(s *section, key string, c sheet.Column) {
		unit := s.text(key)
		if _, isZone := sheet.ParseOffset(unit); c.Units[sheet.Fold(unit)] == 0 && (!c.Time || !isZone) {
			known := cmp.Or(strings.Join(slices.Sorted(maps.Keys(c.Units)), ", "), "none, or for a time an offset such as UTC")
			s.problemf(key, "%s is not a unit of %s, which takes %s", sheet.Quote(unit), c.Name, known)
			return
		}
		m.Units[c.Name] = unit
	})
	m.eachColumn(s, table, "words", func(s *section, key string, c sheet.Column) {
		s.tables(key, "words."+key+` = { M = "dead" }`, func(words *section) {
			for _, n := range words.children {
				m.Words[c.Name] = append(m.Words[c.Name], sheet.Word{Crew: strings.TrimSpace(n.key), Meaning: words.text(n.key)})
			}
		})
	})
}

// oneCell is the key of columns for a cell that holds both the frequency and the code.
const oneCell = "tag"

func (m *mapping) readHeadings(s *section, key string, c sheet.Column) {
	const mostParts = 4 // year, month, day and time of day
	headings := slices.DeleteFunc(s.list(key), func(heading string) bool { return heading == "" })
	switch {
	case len(headings) > mostParts || len(headings) > 1 && !c.Time:
		s.problemf(key, "%s has too many headings: only a time takes several, as a date and a time of day, or a year, a month and a day", key)
	case c.Name == oneCell:
		m.Headings["frequency"], m.Headings["code"] = headings, headings
	default:
		m.Headings[c.Name] = headings
	}
}

// eachColumn calls read on each key of a table whose keys are columns.
func (m *mapping) eachColumn(s *section, table, key string, read func(s *section, key string, c sheet.Column)) {
	columns := columnsOf(table)
	if key == "columns" && (table == "tags" || table == "sightings") {
		columns = append(slices.Clip(columns), sheet.Column{Name: oneCell})
	}
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	s.tables(key, "["+m.Title+"."+key+"]", func(s *section) {
		for _, n := range s.children {
			name := strings.ToLower(n.key)
			nearest, slips := sheet.Nearest(name, names)
			switch at := slices.Index(names, name); {
			case at >= 0:
				read(s, n.key, columns[at])
			case keepsCovariates(table) && slips > len(nearest)/4:
				if !slices.Contains(m.covariates, name) {
					m.covariates = append(m.covariates, name)
				}
				read(s, n.key, sheet.Column{Name: name})
			default:
				s.get(n.key)
				s.problemf(n.key, "the %s table has no column %s: the nearest is %q", table, sheet.Quote(n.key), nearest)
			}
		}
	})
}

// conditions reads a table such as { Survey = 0, Crew = ["A", "B"] }.
func (s *section) conditions(key string) []sheet.Condition {
	var conditions []sheet.Condition
	s.tables(key, key+` = { Species = "Chinook" }`, func(s *section) {
		for _, n := range s.children {
			conditions = append(conditions, sheet.Condition{Column: n.key, Values: s.list(n.key)})
		}
	})
	return conditions
}
