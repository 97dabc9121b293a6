package capture

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// largestINP is room for a million fish, and stops a wrong file from filling the memory.
const largestINP = 64 << 20

// inpFile is a MARK file whose columns have not yet been given a meaning.
type inpFile struct {
	rows []inpRow
	// named, groups and intervals are what the comments and the header say, if anything.
	named     Columns
	groups    int
	intervals []float64
	// noCovariates and saysPaired are set by a comment that says so, or that names a type with two digits an occasion.
	noCovariates, saysPaired bool
	// assumed is what the reading has taken for granted.
	assumed []string
}

type inpRow struct {
	line              int
	encounters, label string
	values            []float64
}

var (
	inpSpelling = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "", "\ufeff", "", "\u2212", "-", "\u00a0", " ")
	inpHeading  = regexp.MustCompile(`(?im)\b(groups|covariates|intervals)\s*:[ \t]*(.*?)(?:\.\s|\.$|;|$)`)
	saysNone    = regexp.MustCompile(`(?i)^(none|no|nil|0|n/?a|-)$`)
	inpAnd      = regexp.MustCompile(`(?i)\s*(?:\band\b|&)\s*`)
	inpGroups   = regexp.MustCompile(`(?i)\bgroups\s*=\s*(\d+)`)
	inpLabel    = regexp.MustCompile(`(?i)^glabel\s*\(\s*(\d{1,3})\s*\)\s*=\s*(.*)`)
	inpInterval = regexp.MustCompile(`(?i)^time\s+intervals?\s*=?(.*)`)
)

// scanINP splits the text into statements, each of which ends with a semicolon.
func scanINP(r io.Reader) (*inpFile, error) {
	raw, err := io.ReadAll(io.LimitReader(transform.NewReader(r, encoding.BOMOverride(encoding.UTF8.NewDecoder())), largestINP+1))
	switch {
	case err != nil:
		return nil, err
	case len(raw) > largestINP:
		return nil, fmt.Errorf("over %d MB, too large for a file of encounter histories", largestINP>>20)
	}
	text := inpSpelling.Replace(string(raw))
	if strings.ContainsRune(text, 0) {
		return nil, errors.New("not a text file of encounter histories: save it as UTF-8 text")
	}
	var (
		file                  inpFile
		words                 []string
		label                 string
		line, start, lastWord = 1, 0, 0
	)
	for text != "" {
		letter, size := utf8.DecodeRuneInString(text)
		switch {
		case letter == '\n':
			if line++; len(words) == 0 {
				label = ""
			}
		case unicode.IsSpace(letter):
		case strings.HasPrefix(text, "/*"):
			comment, _, closed := strings.Cut(text[2:], "*/")
			if !closed {
				return nil, fmt.Errorf("line %d: a comment begins here and has no closing */", line)
			}
			if len(file.rows) == 0 {
				file.readHeadings(comment)
			}
			label, size = strings.TrimSpace(comment), len(comment)+4
			line += strings.Count(comment, "\n")
		case letter == ';':
			if err := file.readStatement(words, start, label); err != nil {
				return nil, fmt.Errorf("line %d: %w", start, err)
			}
			words, label = words[:0], ""
		default:
			size = wordLength(text)
			word := text[:size]
			if len(words) == 0 {
				start = line
			} else if line > lastWord && len(word) > 1 && isHistory(word) && !isDecimal(word) && (len(word) == len(words[0]) || len(file.rows) == 0) {
				return nil, unfinished(words, start)
			}
			words, lastWord = append(words, word), line
		}
		text = text[size:]
	}
	if len(words) > 0 {
		return nil, unfinished(words, start)
	}
	return &file, nil
}

// isDecimal reports whether a word could be a covariate such as 1.0 as well as a history.
func isDecimal(word string) bool { return strings.Count(word, ".") == 1 }

func wordLength(text string) int {
	for i, letter := range text {
		if letter == ';' || unicode.IsSpace(letter) || strings.HasPrefix(text[i:], "/*") {
			return i
		}
	}
	return len(text)
}

func unfinished(words []string, line int) error {
	if !isHistory(words[0]) {
		return notAHistory(words[0], fmt.Sprintf("line %d: ", line))
	}
	return fmt.Errorf("line %d: the history does not end with a semicolon", line)
}

func notAHistory(word, where string) error {
	return fmt.Errorf(`%s%.40q is not an encounter history: write 0 (not caught) and 1 (caught) as in "01101 1;", and put other text between /* and */`, where, word)
}

func (f *inpFile) readStatement(words []string, line int, label string) error {
	if len(words) == 0 {
		return nil
	}
	if !isHistory(words[0]) {
		statement := strings.Join(words, " ")
		if err := otherType(statement); err != nil {
			return err
		}
		if f.readHeader(statement) {
			return nil
		}
		return notAHistory(words[0], "")
	}
	row := inpRow{line: line, encounters: words[0], label: label}
	for _, word := range words[1:] {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%.40q is not a number", word)
		}
		row.values = append(row.values, value)
	}
	if len(row.values) == 0 {
		return errors.New("the history has no frequency after it")
	}
	if len(f.rows) > 0 && len(row.values) != len(f.rows[0].values) {
		return fmt.Errorf("%d numbers follow the history, but %d do on line %d", len(row.values), len(f.rows[0].values), f.rows[0].line)
	}
	f.rows = append(f.rows, row)
	return nil
}

// readHeader takes what it can from a statement of Program RELEASE, which MARK also accepts.
func (f *inpFile) readHeader(statement string) bool {
	if match := inpLabel.FindStringSubmatch(statement); match != nil {
		number, _ := strconv.Atoi(match[1])
		for len(f.named.Groups) < number {
			f.named.Groups = append(f.named.Groups, "")
		}
		if number > 0 {
			f.named.Groups[number-1] = match[2]
		}
		return true
	}
	if match := inpInterval.FindStringSubmatch(statement); match != nil {
		return f.readIntervals(match[1])
	}
	lower := strings.ToLower(statement)
	if match := inpGroups.FindStringSubmatch(lower); match != nil && strings.HasPrefix(lower, "proc chmatrix") {
		f.groups, _ = strconv.Atoi(match[1])
	}
	return strings.HasPrefix(lower, "proc ")
}

// readHeadings looks for the names of the columns, and the intervals, in a comment that comes before the data.
func (f *inpFile) readHeadings(comment string) {
	f.saysPaired = f.saysPaired || pairedComment.MatchString(comment)
	for _, match := range inpHeading.FindAllStringSubmatch(comment, -1) {
		names := strings.Split(match[2], ",")
		for i, name := range names {
			names[i] = strings.TrimSpace(name)
		}
		switch strings.ToLower(match[1]) {
		case "groups":
			if len(names) > 1 || !saysNone.MatchString(names[0]) {
				f.named.Groups = names
			}
		case "covariates":
			if f.noCovariates = len(names) == 1 && saysNone.MatchString(names[0]); !f.noCovariates {
				f.named.Covariates = names
			}
		default:
			f.readIntervals(match[2])
		}
	}
}

func (f *inpFile) readIntervals(text string) bool {
	var intervals []float64
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		interval, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return false
		}
		intervals = append(intervals, interval)
	}
	f.intervals = intervals
	return true
}
