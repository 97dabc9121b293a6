package study

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/study/zone"
)

const (
	configFile = "study.toml"
	riverFile  = "river.geojson"

	// maxConfigBytes is room for some thousands of deployments.
	maxConfigBytes = 1 << 20
	// maxRiverBytes is room for a large basin at full survey detail.
	maxRiverBytes = 256 << 20
)

// ErrNoStudy means that a folder has no study.toml.
var ErrNoStudy = errors.New("no " + configFile)

// Files lists the usual names of a study's files, which are matched in any letter case. A mapping may name others.
func Files() []string {
	names := []string{configFile, riverFile}
	for _, table := range Tables() {
		names = append(names, usualFiles(table)...)
	}
	return names
}

// Load reads and checks a study folder. An error of type [sheet.Problems] lists everything wrong with it.
func Load(dir string) (*Study, error) {
	report, err := Inspect(dir)
	if err != nil {
		return nil, err
	}
	return report.loaded()
}

func (r Report) loaded() (*Study, error) {
	if r.Study == nil {
		return nil, r.Problems
	}
	return r.Study, nil
}

// Report is all that was found in a study folder.
type Report struct {
	// Study is nil if there are Problems, unless they are all in the [MethodTables].
	Study    *Study
	Problems sheet.Problems
	Warnings []finding.Finding
	// Sheets says how each table was read, as far as it could be.
	Sheets []Sheet
}

// Inspect is [Load] for a caller that wants the warnings even where there are problems.
// It fails only where dir is not a study folder.
func Inspect(dir string) (Report, error) {
	l, err := newLoader(dir)
	if err != nil {
		return Report{}, err
	}
	return l.inspect(), nil
}

func (l *loader) inspect() Report {
	l.ZoneRules = zone.Current().String()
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

	report := Report{Sheets: l.Sheets, Problems: slices.Concat(l.problems, l.methodProblems), Warnings: slices.Concat(l.warnings, l.methodWarnings)}
	report.Problems.Sort()
	sortByPlace(report.Warnings)
	sortByPlace(l.warnings)
	if len(l.problems) == 0 {
		l.Findings = l.Standing(l.warnings)
		first, last := l.Dates()
		l.dates = &[2]time.Time{first, last}
		report.Study = l.Study
	}
	return report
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
	// edited stands in for the files that a Draft has changed.
	edited   map[string][]byte
	mappings map[string]*mapping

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
	data, edited := l.edited[found[0]]
	var err error
	if !edited {
		data, err = readFile(filepath.Join(l.Dir, found[0]), limit)
	}
	if err != nil {
		l.problems.Addf(found[0], 0, "%v", err)
		return "", nil
	}
	// One workbook may hold several tables.
	if input := (Input{found[0], digest(data)}); !slices.Contains(l.Inputs, input) {
		l.Inputs = append(l.Inputs, input)
	}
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
