package capture

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// slope is a covariate's part in a term.
type slope struct {
	// covariate is an index into Data.Covariates.
	covariate int
	squared   bool
	// byTime and byGroup give each class of time, and each group, a slope of its own.
	byTime, byGroup bool
}

var productOfSum = regexp.MustCompile(`((?:\b(?:g|t|group|time)\s*\*\s*)+)\(([^()]*)\)`)

// multiplyOut turns t*(a+b) into t*a+t*b.
func multiplyOut(text string) string {
	return productOfSum.ReplaceAllStringFunc(text, func(product string) string {
		match := productOfSum.FindStringSubmatch(product)
		return match[1] + strings.ReplaceAll(match[2], "+", "+"+match[1])
	})
}

// parseSlope reads a product of one covariate, perhaps squared, with t or g or both.
func parseSlope(text string, d Data) (s slope, ok bool) {
	for factor := range strings.SplitSeq(text, "*") {
		factor = strings.TrimSpace(factor)
		name, squared := strings.CutSuffix(factor, "^2")
		covariate := slices.IndexFunc(d.Covariates, func(known string) bool { return strings.EqualFold(known, strings.TrimSpace(name)) })
		switch {
		case factor == "t" || factor == "time":
			s.byTime = true
		case factor == "g" || factor == "group":
			s.byGroup = true
		case covariate < 0 || ok:
			return s, false
		default:
			s.covariate, s.squared, ok = covariate, squared, true
		}
	}
	return s, ok
}

func (s slope) power() float64 {
	if s.squared {
		return 2
	}
	return 1
}

func (s slope) variable(d Data) string {
	if s.squared {
		return d.Covariates[s.covariate] + "^2"
	}
	return d.Covariates[s.covariate]
}

func (s slope) spell(d Data) string {
	text := s.variable(d)
	if s.byTime {
		text = "t*" + text
	}
	if s.byGroup {
		text = "g*" + text
	}
	return text
}

// within reports whether s is the general slope or a special case of it.
func (s slope) within(general slope) bool {
	return s.covariate == general.covariate && s.squared == general.squared && (general.byTime || !s.byTime) && (general.byGroup || !s.byGroup)
}

// count is the number of its parameters.
func (s slope) count(t *term, groups int) int { return s.place(t, groups-1, t.classCount()-1) + 1 }

// place says which of its parameters a group has at a class of time.
func (s slope) place(t *term, group, class int) int {
	classes := t.classCount()
	if !s.byTime {
		classes, class = 1, 0
	}
	if !s.byGroup {
		group = 0
	}
	return group*classes + class
}

// reportSlopes lists a term's slopes, which are the parameters last added. Its first time is the occasion numbered firstOccasion.
func (l *likelihood) reportSlopes(t *term, d Data, firstOccasion int) {
	first := len(l.start)
	for _, s := range t.slopes {
		first -= s.count(t, len(d.Groups))
	}
	for _, s := range t.slopes {
		_, spread := d.covariateScale(s.covariate)
		for g, group := range d.Groups {
			for class := range t.classCount() {
				if g > 0 && !s.byGroup || class > 0 && !s.byTime {
					continue
				}
				place, parameter := first+s.place(t, g, class), Parameter{Name: t.parameter + " slope on " + s.variable(d)}
				if s.byGroup {
					parameter.Group = group
				}
				if s.byTime {
					parameter.Occasions = t.occasionsIn(class, firstOccasion)
				}
				l.reported = append(l.reported, reported{parameter, func(x []float64) float64 { return x[place] / math.Pow(spread, s.power()) }, true})
			}
		}
		first += s.count(t, len(d.Groups))
	}
}

// occasionsIn numbers the occasions of a class of time.
func (t *term) occasionsIn(class, firstOccasion int) string {
	var numbers []string
	for _, j := range t.timesIn(class) {
		numbers = append(numbers, strconv.Itoa(firstOccasion+j))
	}
	return strings.Join(numbers, ",")
}
