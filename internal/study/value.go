package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Coded tags burst every few seconds. The bounds catch a value in milliseconds or in the wrong column.
const (
	minBurstSeconds = 0.05
	maxBurstSeconds = 900
)

// vocabulary lists the values of a key or column, each with the other words that crews use for it.
type vocabulary[T ~string] []struct {
	value T
	words string
}

var (
	stationRoles = vocabulary[Role]{{Entry, ""}, {Inside, ""}, {Boundary, ""}, {Outside, ""}}
	surveyRoles  = vocabulary[Role]{{Inside, "in"}, {Outside, "out"}}
	directions   = vocabulary[string]{{"upstream", "up upriver us"}, {"downstream", "down downriver ds"}}
	parities     = vocabulary[string]{{"none", "n"}, {"even", "e"}, {"odd", "o"}, {"mark", ""}, {"space", ""}}
	statuses     = vocabulary[string]{{"alive", "live living active a"}, {"dead", "mort mortality carcass d"}}
	actions      = vocabulary[string]{{"accept", "accepted confirm confirmed keep include"}, {"reject", "rejected exclude ignore discard"}}
	outcomes     = vocabulary[Outcome]{
		{Released, "release releasedalive alive live"},
		{Removed, "remove killed broodstock brood sacrificed"},
		{harvested, "harvest kept retained"},
		{Carcass, "dead deadpitch"},
	}
	fates = vocabulary[string]{
		{"not_detected", "undetected"}, {"outside", "stray"}, {"nosed_in", "nosein"}, {"left", ""}, {"alive", "live"},
		{"dead", "died mort mortality"}, {"harvested", "harvest"}, {"removed", ""}, {"tag_lost", "losttag tagloss shed shedtag"},
	}
)

// harvested is a word of captures.csv only. It becomes Removed, with Capture.Harvested set.
const harvested Outcome = "harvested"

func (v vocabulary[T]) names() []string {
	names := make([]string, len(v))
	for i, entry := range v {
		names[i] = string(entry.value)
	}
	return names
}

// parse returns the fallback for empty text, and with an error for an unknown word.
func (v vocabulary[T]) parse(key, text string, fallback T) (T, error) {
	if text == "" {
		return fallback, nil
	}
	word := sheet.Fold(text)
	for _, entry := range v {
		if word == sheet.Fold(string(entry.value)) || slices.Contains(strings.Fields(entry.words), word) {
			return entry.value, nil
		}
	}
	return fallback, fmt.Errorf("%s %s is not one of %s", key, sheet.Quote(text), strings.Join(v.names(), ", "))
}

// means returns a test of whether text is a word for one of the values.
func (v vocabulary[T]) means(values ...T) func(string) bool {
	return func(text string) bool {
		value, err := v.parse("", text, "")
		return err == nil && len(text) > 1 && slices.Contains(values, value)
	}
}

// cell is parse on a row's cell.
func (v vocabulary[T]) cell(row sheet.Row, column string, fallback T) T {
	value, err := v.parse(column, row.Text(column), fallback)
	if err != nil {
		row.Problemf("%v", err)
		row.Table().Offer(edit.Text(strings.ToUpper(strings.Join(v.names(), " or "))), "words", column, row.Text(column))
	}
	return value
}

// parseFrequency also takes kHz with a thousands separator, as a spreadsheet may show it.
func parseFrequency(text string) (decode.Frequency, error) {
	if value, err := sheet.ParseNumber(text, '.'); err == nil {
		if frequency, err := decode.ParseFrequency(decimal(value)); err == nil {
			return frequency, nil
		}
	}
	frequency, err := decode.ParseFrequency(text)
	if err != nil {
		return 0, fmt.Errorf("frequency %s is not one in MHz or kHz, such as 149.500 or 149500", sheet.Quote(text))
	}
	return frequency, nil
}

func parseCode(text string) (int32, bool) {
	value, err := sheet.ParseNumber(text, '.')
	return int32(value), err == nil && value >= 0 && value <= math.MaxInt32 && value == math.Trunc(value)
}

// ParseTag reads a tag written as 149.500/211.
func ParseTag(text string) (decode.Tag, error) {
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("/: ", r) })
	if len(parts) == 2 {
		frequency, err := parseFrequency(parts[0])
		if code, ok := parseCode(parts[1]); ok && err == nil {
			return decode.Tag{Frequency: frequency, Code: code}, nil
		}
	}
	return decode.Tag{}, fmt.Errorf(`%s is not a frequency and a code, such as "149.500/211"`, sheet.Quote(text))
}

var deadSignalForm = regexp.MustCompile(`^(code\+|code=|burst=)(.+?)s?$`)

// ParseDeadSignal reads a dead_signal. Empty text means none.
func ParseDeadSignal(text string) (DeadSignal, error) {
	form := strings.ToLower(strings.Join(strings.Fields(text), ""))
	switch form {
	case "", "none":
		return DeadSignal{}, nil
	case "sensor":
		return DeadSignal{Kind: Sensor}, nil
	}
	if m := deadSignalForm.FindStringSubmatch(form); m != nil {
		// No receiver's codes come near this, and a sum with it cannot overflow a real code.
		const largestOffset = 1_000_000
		code, whole := parseCode(m[2])
		seconds, _ := sheet.ParseNumber(m[2], '.')
		switch {
		case m[1] == "code+" && whole && code > 0 && code <= largestOffset:
			return DeadSignal{Kind: CodeOffset, Code: code}, nil
		case m[1] == "code=" && whole:
			return DeadSignal{Kind: FixedCode, Code: code}, nil
		case m[1] == "burst=" && seconds >= minBurstSeconds && seconds <= maxBurstSeconds:
			return DeadSignal{Kind: SlowBurst, Burst: duration(seconds, time.Second)}, nil
		}
	}
	return DeadSignal{}, fmt.Errorf("dead_signal %s is not one of code+N, code=N, burst=SECONDS, sensor, none", sheet.Quote(text))
}

func (t Tagging) check() error {
	if t.DeadSignal.Kind == SlowBurst && t.DeadSignal.Burst == t.Burst {
		return errors.New("dead_signal has the same interval as burst_seconds, so a dead tag would sound like a live one")
	}
	return nil
}

// DeadTag returns the tag that the fish's transmitter sends when motionless, if its dead signal is a code.
func (f Fish) DeadTag() (decode.Tag, bool) {
	tag := f.Tag
	switch signal := f.Tagging.DeadSignal; signal.Kind {
	case CodeOffset:
		tag.Code += signal.Code
	case FixedCode:
		tag.Code = signal.Code
	default:
		return decode.Tag{}, false
	}
	return tag, true
}
