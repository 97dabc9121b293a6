package web

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
)

// search is what was typed to find fish.
type search struct {
	text string
	// frequency is 0 unless a word is one, in MHz or kHz. A whole number beside it is then a code.
	frequency decode.Frequency
	codes     []int32
	words     []string
}

var (
	// frequencyWord is 149.5, 149,500 or 149500, perhaps with a code joined to it.
	frequencyWord = regexp.MustCompile(`^(\d{2,3}[.,]\d{1,4}|\d{5,6})(?:mhz|khz)?(?:[/:_-](\d*))?$`)
	// filler says nothing that the numbers beside it do not.
	filler = []string{"/", "mhz", "khz", "code"}
)

func searchFor(text string) search {
	s := search{text: strings.ToLower(strings.TrimSpace(text))}
	for word := range strings.FieldsSeq(s.text) {
		if parts := frequencyWord.FindStringSubmatch(word); parts != nil && s.frequency == 0 {
			if frequency, err := decode.ParseFrequency(strings.Replace(parts[1], ",", ".", 1)); err == nil {
				s.frequency, word = frequency, parts[2]
			}
		}
		if word != "" {
			s.words = append(s.words, word)
		}
	}
	if s.frequency != 0 {
		s.words = slices.DeleteFunc(s.words, func(word string) bool {
			code, err := strconv.ParseInt(strings.TrimPrefix(word, "/"), 10, 32)
			if err == nil {
				s.codes = append(s.codes, int32(code))
			}
			return err == nil || slices.Contains(filler, word)
		})
	}
	return s
}

func (s search) isOneTag() bool { return s.frequency != 0 && len(s.codes) == 1 && len(s.words) == 0 }

func (s search) matchesTag(tag decode.Tag) bool {
	return s.frequency == 0 || tag.Frequency == s.frequency && (len(s.codes) == 0 || slices.Contains(s.codes, tag.Code))
}

func (s search) matches(f *season.Fish) bool {
	values := []string{f.Name}
	for _, covariate := range f.Covariates {
		values = append(values, covariate.Value)
	}
	// A name or a floy number can look like a frequency.
	if slices.ContainsFunc(values, func(value string) bool { return strings.EqualFold(value, s.text) }) {
		return true
	}
	dead, hasDead := f.DeadTag()
	if !s.matchesTag(f.Tag) && (!hasDead || !s.matchesTag(dead)) {
		return false
	}
	return !slices.ContainsFunc(s.words, func(word string) bool { return !hasWord(f, word) })
}

// hasWord finds a word anywhere in a fish's name. Elsewhere a number must be whole, and other text must begin a word,
// so that 9 does not find 149.500, nor male female.
func hasWord(f *season.Fish, word string) bool {
	if strings.Contains(strings.ToLower(f.Name), word) || strings.HasPrefix(word, "/") && strings.Contains(f.Tag.String(), word) {
		return true
	}
	known := []string{string(f.Fate), words(string(f.Fate)), f.Area, map[string]string{"F": "female", "M": "male"}[f.Covariates.Get("sex")]}
	for _, covariate := range f.Covariates {
		known = append(known, covariate.Value)
	}
	fields := strings.Fields(strings.ToLower(strings.Join(known, " ")))
	if n, err := strconv.Atoi(word); err == nil {
		const kHzPerMHz = 1000
		return n == int(f.Tag.Code) || n == int(f.Tag.Frequency)/kHzPerMHz || slices.Contains(fields, word)
	}
	return slices.ContainsFunc(fields, func(field string) bool { return strings.HasPrefix(field, word) })
}
