package study

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

const (
	configFile = "study.toml"
	riverFile  = "river.geojson"

	// maxConfigBytes is room for some thousands of deployments.
	maxConfigBytes = 1 << 20
	// maxRiverBytes is room for a large basin at full survey detail.
	maxRiverBytes = 256 << 20
	// maxWarnings bounds Study.Warnings, which every command prints.
	maxWarnings = 10
)

// ErrNoStudy means that a folder has no study.toml.
var ErrNoStudy = errors.New("no " + configFile)

// tableNames are the names, with no extension, of the tables that the whole study rests on.
var tableNames = []string{"tags", "surveys", "sightings", "captures", "overrides"}

// Files lists the base names that Load may read. It matches them in any letter case.
func Files() []string {
	names := []string{configFile, riverFile}
	for _, table := range slices.Concat(tableNames, methodTableNames) {
		names = append(names, filesOf(table)...)
	}
	return names
}

// filesOf lists the names under which a table is looked for.
func filesOf(table string) []string {
	if slices.Contains(methodTableNames, table) {
		return []string{table + ".csv", table + ".xlsx", table + ".tsv"}
	}
	return []string{table + ".csv", table + ".xlsx"}
}

// Load reads and checks a study folder. An error of type [sheet.Problems] lists everything wrong with it.
func Load(dir string) (*Study, error) {
	report, err := Inspect(dir)
	if err != nil {
		return nil, err
	}
	if report.Study == nil {
		return nil, report.Problems
	}
	return report.Study, nil
}

// Report is all that was found in a study folder.
type Report struct {
	// Study is nil if there are Problems, unless they are all in the [MethodTables].
	Study    *Study
	Problems sheet.Problems
	Warnings []finding.Finding
}

// Inspect is [Load] for a caller that wants the warnings even where there are problems.
// It fails only where dir is not a study folder.
func Inspect(dir string) (Report, error) {
	l, err := newLoader(dir)
	if err != nil {
		return Report{}, err
	}
	l.readConfig()
	l.readRiver()
	l.readTags()
	l.readSurveys()
	l.readSightings()
	l.readCaptures()
	l.readOverrides()
	l.readMethodTables()
	l.checkSites()
	l.warnOfUnreadFiles()

	report := Report{Problems: slices.Concat(l.problems, l.methodProblems), Warnings: slices.Concat(l.warnings, l.methodWarnings)}
	report.Problems.Sort()
	sortByPlace(report.Warnings)
	sortByPlace(l.warnings)
	if len(l.problems) == 0 {
		l.Findings = l.warnings
		for _, warning := range l.warnings[:min(len(l.warnings), maxWarnings)] {
			l.Warnings = append(l.Warnings, warning.String())
		}
		if more := len(l.warnings) - maxWarnings; more > 0 {
			l.Warnings = append(l.Warnings, fmt.Sprintf("and %d more, which redd check lists", more))
		}
		first, last := l.Dates()
		l.dates = &[2]time.Time{first, last}
		report.Study = l.Study
	}
	return report, nil
}

// loader builds a Study and gathers what is wrong with it.
type loader struct {
	*Study
	problems sheet.Problems
	warnings []finding.Finding
	// methodProblems and methodWarnings are those of the MethodTables.
	methodProblems sheet.Problems
	methodWarnings []finding.Finding
	// files are the names in the folder.
	files []string

	stations, fish, plain, surveys index
	// carriers are the fish that have had each tag, in order.
	carriers map[decode.Tag][]*Fish
	// tagsFaulty is set where Fish may be incomplete.
	tagsFaulty bool
	sites      []statedSite
}

func newLoader(dir string) (*loader, error) {
	l, err := listFolder(dir)
	if err == nil && len(l.present(configFile)) == 0 {
		return nil, fmt.Errorf("%w in %s: name a study folder with -C, or make one with redd init", ErrNoStudy, l.Dir)
	}
	return l, err
}

func listFolder(dir string) (*loader, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(absolute)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("reading the study folder: %w", err)
	}
	l := &loader{Study: &Study{Dir: absolute}}
	for _, entry := range entries {
		l.files = append(l.files, entry.Name())
	}
	return l, nil
}

// present returns the files that have one of the names, in any letter case.
func (l *loader) present(names ...string) []string {
	return slices.DeleteFunc(slices.Clone(l.files), func(file string) bool { return !slices.Contains(names, strings.ToLower(file)) })
}

// read returns the one file that has one of the names. The name is empty if there is none or it has a problem.
func (l *loader) read(limit int64, names ...string) (name string, data []byte) {
	found := l.present(names...)
	if len(found) == 0 {
		return "", nil
	}
	if len(found) > 1 {
		l.problems.Addf(found[0], 0, "%s is here too, and redd cannot tell which is current: keep one", found[1])
		return "", nil
	}
	data, err := readFile(filepath.Join(l.Dir, found[0]), limit)
	if err != nil {
		l.problems.Addf(found[0], 0, "%v", err)
		return "", nil
	}
	sum := sha256.Sum256(data)
	l.Inputs = append(l.Inputs, Input{found[0], hex.EncodeToString(sum[:])})
	return found[0], data
}

func readFile(path string, limit int64) ([]byte, error) {
	// Opening a pipe would wait for ever.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("this is not a file")
	case info.Size() > limit:
		return nil, fmt.Errorf("the file is larger than %d MB, the limit", limit>>20)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, limit))
}

// table opens one of the study's tables. It is nil if absent, or if present but unreadable.
// The caller passes it to collect when it has read the rows.
func (l *loader) table(base string, columns []sheet.Column) (t *sheet.Table, present bool) {
	names := filesOf(base)
	name, data := l.read(sheet.MaxBytes, names...)
	if name == "" {
		return nil, len(l.present(names...)) > 0
	}
	t, err := sheet.Read(name, bytes.NewReader(data), columns)
	var problems sheet.Problems
	errors.As(err, &problems)
	l.problems = append(l.problems, problems...)
	return t, true
}

func (l *loader) collect(t *sheet.Table) {
	l.problems = append(l.problems, t.Problems...)
	l.warnings = append(l.warnings, t.Warnings...)
}

// warnOfUnreadFiles notices a file such as tag.csv or tags.xls, whose absence would otherwise pass as a choice.
func (l *loader) warnOfUnreadFiles() {
	stem := func(name string) string {
		before, _, _ := strings.Cut(name, ".")
		return before
	}
	var wanted []string
	for _, name := range []string{configFile, riverFile} {
		if len(l.present(name)) == 0 {
			wanted = append(wanted, name)
		}
	}
	for _, table := range tableNames {
		if len(l.present(filesOf(table)...)) == 0 {
			wanted = append(wanted, table+".csv")
		}
	}
	for _, file := range l.files {
		for _, name := range wanted {
			if _, slips := sheet.Nearest(stem(file), []string{stem(name)}); slips <= 1 && strings.Contains(file, ".") {
				l.warn(finding.New(unreadFile, "this file is not read: save it as %s if that is what it holds", name).At(file, 0))
			}
		}
	}
}

// index resolves the names that one file uses for things that another defines.
type index struct {
	names []string
	exact map[string]bool
	// loose maps a name's loose form to the names that have it.
	loose map[string][]string
	// unreadable is set where the defining table could not be read, so that no name is reported as unknown.
	unreadable bool
}

// looseName undoes what typing and spreadsheets do to a name: letter case, leading zeros and a number's format.
func looseName(name string) string {
	const exactDigits = 1e15
	if value, err := sheet.ParseNumber(name, '.'); err == nil && value == math.Trunc(value) && math.Abs(value) < exactDigits {
		return decimal(value)
	}
	return strings.ToLower(strings.Join(strings.Fields(name), " "))
}

// add reports whether the name is new.
func (x *index) add(name string) bool {
	if x.exact == nil {
		x.exact, x.loose = map[string]bool{}, map[string][]string{}
	}
	if x.exact[name] {
		return false
	}
	x.names, x.exact[name] = append(x.names, name), true
	x.loose[looseName(name)] = append(x.loose[looseName(name)], name)
	return true
}

// find returns a name as it was defined.
func (x *index) find(name string) (defined string, ok bool) {
	if alike := x.loose[looseName(name)]; !x.exact[name] && len(alike) == 1 {
		return alike[0], true
	}
	return name, x.exact[name] || x.unreadable
}

// suggest returns a clause that offers the name nearest to a wrong one, or "".
func suggest(wrong string, names []string) string {
	// Beyond these a search is slow and its answer is chance.
	const mostNames, longest = 2000, 100
	if len(names) == 0 || len(names) > mostNames || len(wrong) > longest {
		return ""
	}
	if nearest, slips := sheet.Nearest(wrong, names); slips <= max(1, len(nearest)/3) {
		return ": did you mean " + sheet.Quote(nearest) + "?"
	}
	return ""
}
