package web

import (
	"fmt"
	"html/template"
	"math"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// unknown stands where there is no value.
const unknown = "–"

func templateFuncs() template.FuncMap {
	return template.FuncMap{
		"half": drawAt("half", 490), "full": drawAt("full", 960), "paper": drawAt("half", 640),
		"number": number, "count": count, "percent": percent, "plural": plural, "bytes": byteSize,
		"hundredfold": func(share float64) float64 { return 100 * share },
		"known":       func(v float64) bool { return !math.IsNaN(v) },
		"between":     between, "when": when, "day": day, "dates": dates, "until": until, "lately": lately, "clock": clock,
		"words": func(v any) string { return words(fmt.Sprint(v)) },
		"prose": prose, "sentence": sentence, "join": strings.Join, "capital": capital, "meaning": meaning, "probability": probability, "confidence": confidence,
		"ranges": edit.Ranges, "filePath": filePath, "fishPath": fishPath, "surveyPath": surveyPath, "receiverPath": receiverPath, "stationPath": stationPath,
	}
}

// A name goes in the query and not the path, where browsers would resolve one such as "..".
func fishPath(name string) string   { return "/fish/detail?name=" + url.QueryEscape(name) }
func surveyPath(name string) string { return "/surveys?name=" + url.QueryEscape(name) }

// noLink is for a figure that stands alone.
func noLink[T any](T) string { return "" }

// number rounds v to the given decimals, and groups its thousands.
func number(decimals int, v float64) string {
	switch {
	case math.IsNaN(v):
		return unknown
	case math.IsInf(v, 1):
		return "∞"
	}
	text := strconv.FormatFloat(math.Abs(v), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if v < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

func count(n int) string { return number(0, float64(n)) }

// percent keeps a decimal where rounding would make a share look like none or all.
func percent(share float64) string {
	switch {
	case math.IsNaN(share):
		return unknown
	case share > 0 && share < 0.001:
		return "<0.1%"
	case share > 0.999 && share < 1:
		return ">99.9%"
	case share == 0 || share == 1:
		return number(0, 100*share) + "%"
	}
	return number(1, 100*share) + "%"
}

// confidence is in whole percents, and never claims certainty.
func confidence(chance float64) string {
	if chance >= 0.995 {
		return "over 99%"
	}
	return number(0, 100*chance) + "%"
}

func probability(p float64) string {
	if p < 0.001 {
		return "<0.001"
	}
	return number(3, p)
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return count(n) + " " + many
}

func byteSize(n int64) string {
	switch {
	case n >= 1<<20:
		return number(0, float64(n)/(1<<20)) + " MB"
	case n >= 1<<10:
		return number(0, float64(n)/(1<<10)) + " kB"
	}
	return fmt.Sprintf("%d bytes", n)
}

func day(t time.Time) string {
	if t.IsZero() {
		return unknown
	}
	return t.Format("2 Jan 2006")
}

// dates gives a span of time as the days that it touches.
func dates(from, to time.Time) string {
	last := to.Add(-time.Second)
	switch {
	case day(from) == day(last) || last.Before(from):
		return day(from)
	case from.Year() == last.Year():
		return from.Format("2 Jan") + " – " + day(last)
	}
	return day(from) + " – " + day(last)
}

// when gives a time to the minute. Midnight exactly is how a table says that it knows only the day.
func when(t time.Time) string {
	if hour, minute, second := t.Clock(); t.IsZero() || hour+minute+second == 0 {
		return day(t)
	}
	return t.Format("2 Jan 2006 15:04")
}

// until gives the end of a span whose start has been given, without repeating the day. It is empty for a moment.
func until(from, to time.Time) string {
	switch {
	case !to.After(from) || when(to) == when(from):
		return ""
	case day(to) == day(from):
		return to.Format("15:04")
	}
	return to.Format("2 Jan 15:04")
}

// between gives a time that is known only to lie from one to another.
func between(earliest, latest time.Time) string {
	if earliest.IsZero() || day(earliest) == day(latest) {
		return when(latest)
	}
	return dates(earliest, latest.Add(time.Second))
}

// lately gives a recent time by its age, which shows at a glance whether a receiver is alive.
func lately(t time.Time) string {
	switch age := time.Since(t); {
	case t.IsZero() || age < -time.Hour || age > 48*time.Hour:
		return day(t)
	case age < 2*time.Minute:
		return "just now"
	case age < 2*time.Hour:
		return fmt.Sprintf("%d min ago", age/time.Minute)
	default:
		return fmt.Sprintf("%d hours ago", age/time.Hour)
	}
}

// clock gives a time of today to the second, and any other to the minute.
func clock(t time.Time) string {
	if day(t) == day(time.Now().In(t.Location())) {
		return t.Format(time.TimeOnly)
	}
	return t.Format("2 Jan 15:04")
}

// words turns a field's name or a fate into a label.
func words(name string) string {
	spellings := map[string]string{
		"se": "SE", "cv": "CV", "sd": "SD", "aicc": "AICc", "qaicc": "QAICc", "df": "df", "id": "ID", "sha256": "SHA-256",
		"auc": "AUC", "popan": "POPAN", "cjs": "CJS", "p": "p",
	}
	parts := strings.FieldsFunc(name, func(r rune) bool { return r == '_' || r == '.' })
	for i, part := range parts {
		if spelling, ok := spellings[part]; ok {
			parts[i] = spelling
		} else if i == 0 {
			parts[i] = capital(part)
		}
	}
	return strings.Join(parts, " ")
}

func meaning(f fate.Fate) string {
	return map[fate.Fate]string{
		fate.NotDetected: "No confirmed detection since release",
		fate.Outside:     "Heard only outside the study area",
		fate.NosedIn:     "Reached the entry station and turned back",
		fate.Left:        "Was inside, then left alive",
		fate.Alive:       "Inside, and alive when last heard",
		fate.Dead:        "Inside, and died there",
		fate.Harvested:   "Taken by a fishery",
		fate.Removed:     "Taken out of the river",
		fate.TagLost:     "Lost its radio tag",
	}[f]
}

func capital(text string) string {
	if first, size := utf8.DecodeRuneInString(text); size > 0 {
		return string(unicode.ToUpper(first)) + text[size:]
	}
	return text
}

// sentence makes one of a message that was written to follow "warning: ". A name at its start keeps its case.
func sentence(message string) template.HTML {
	first, _, _ := strings.Cut(message, " ")
	if strings.Trim(first, "abcdefghijklmnopqrstuvwxyz,:'") == "" && first != "redd" && first != "p" {
		message = capital(message)
	}
	// A message of several lines ends in something to paste, which must stay as it is.
	if message != "" && !strings.Contains(message, "\n") {
		if message = instant.ReplaceAllStringFunc(message, shortTime); !strings.ContainsAny(message[len(message)-1:], ".?!") {
			message += "."
		}
	}
	return prose(message)
}

var (
	quotedCommand = regexp.MustCompile("`([^`\n]+)`")
	hyphenated    = regexp.MustCompile(`\w+(-\w+)+`)
	instant       = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)`)
)

// shortTime rewrites a time in RFC 3339, and leaves any other text as it is.
func shortTime(text string) string {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return when(t)
	}
	return text
}

// prose escapes a message, and sets as code whatever it has in backquotes.
// It keeps a date, or a name such as 320-115, from breaking at a hyphen.
func prose(message string) template.HTML {
	escaped := hyphenated.ReplaceAllStringFunc(template.HTMLEscapeString(message), func(word string) string {
		// Any longer would not fit a phone's line.
		const longest = 24
		if len(word) > longest || !strings.ContainsAny(word, "0123456789") {
			return word
		}
		return `<span class="whole">` + word + "</span>"
	})
	return template.HTML(quotedCommand.ReplaceAllString(escaped, "<code>$1</code>"))
}
