package capture

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The parameters, as models name them.
const (
	capture   = "p"
	recapture = "c"
	survival  = "phi"
	entry     = "b"
)

// model is a parsed model. A closed model with no term for c has c = p.
type model struct {
	name  string
	terms []term
	// parameters replaces the nominal count, unless it is 0.
	parameters int
}

// term says how one parameter varies.
type term struct {
	parameter, text string
	byGroup         bool
	// parallel makes group and time add on the logit scale, rather than interact.
	parallel bool
	// classes gives each occasion or interval a number from 0; equal numbers share a value.
	classes []int
	slopes  []slope
}

var (
	modelSpelling = strings.NewReplacer("φ", "phi", "ϕ", "phi", "β", "b", "×", "*", "·", ".", "•", ".", "~", "", "{", "", "}", "")
	modelTerm     = regexp.MustCompile(`^(?:k\s*=\s*(\d+)|([a-z0]+)\s*\(([^()]*)\)(\s*=\s*c\b(?:\s*\(([^()]*)\))?)?)`)
	modelEquals   = regexp.MustCompile(`^p\s*=\s*c\s*(\([^()]*\))`)
	groupAndTime  = regexp.MustCompile(`^(?:(g|group)[ *.x]*)?(t|time|tied|t\s*=.*?)?(?:[ *.x]*\b(g|group))?$`)
)

// parseModel reads the notation described in the package comment.
func parseModel(text string, method *estimator, d Data) (model, error) {
	m, err := readTerms(text, method, d)
	if err != nil {
		return m, fmt.Errorf("model %.80q: %w; %s takes a model such as '%s'", text, err, method.name, method.example)
	}
	return m, nil
}

func readTerms(text string, method *estimator, d Data) (m model, err error) {
	rest := strings.TrimSpace(modelSpelling.Replace(strings.ToLower(text)))
	switch rest { // the names of Otis and others (1978)
	case "m0", "mo":
		rest = "p(.)"
	case "mt":
		rest = "p(t)"
	case "mb":
		rest = "p(.) c(.)"
	}
	rest = multiplyOut(strings.ReplaceAll(rest, "²", "^2"))
	rest = modelEquals.ReplaceAllString(rest, "p$1=c")
	var equated bool
	for rest = strings.Trim(rest, " \t,;"); rest != ""; rest = strings.TrimLeft(rest, " \t,;") {
		match := modelTerm.FindStringSubmatch(rest)
		if match == nil {
			return m, fmt.Errorf("cannot read %.40q", rest)
		}
		rest = rest[len(match[0]):]
		count, parameter, formula, equals, twin := match[1], parameterNamed(match[2]), strings.TrimSpace(match[3]), match[4], strings.TrimSpace(match[5])
		switch {
		case count != "":
			if m.parameters, err = strconv.Atoi(count); err != nil || m.parameters < 1 {
				return m, errors.New("the count after K= must be above 0")
			}
			continue
		case parameter == "n" && (len(d.Groups) == 1 || formula == "g" || formula == "group"):
			continue
		case parameter == "n":
			return m, errors.New("each group always has its own N")
		case !slices.Contains(method.parameters, parameter):
			return m, fmt.Errorf("there is no parameter %s", parameter)
		case m.term(parameter) != nil:
			return m, fmt.Errorf("%s is given twice", parameter)
		case equals != "" && (parameter != capture || !method.closed() || twin != "" && twin != formula):
			return m, errors.New("only p of a closed model can equal c, and both must vary alike")
		}
		t, err := parseTerm(parameter, formula, method, d)
		if err != nil {
			return m, err
		}
		m.terms, equated = append(m.terms, t), equated || equals != ""
	}
	for _, parameter := range method.parameters {
		if m.term(parameter) == nil && parameter != recapture {
			return m, fmt.Errorf("it does not say how %s varies", parameter)
		}
	}
	if equated && m.term(recapture) != nil {
		return m, errors.New("c is given twice")
	}
	m.name = m.spell(method)
	return m, nil
}

func parameterNamed(name string) string {
	switch name {
	case "s":
		return survival
	case "pent", "beta":
		return entry
	case "f0":
		return "n"
	}
	return name
}

func (m model) spell(method *estimator) string {
	var words []string
	for _, t := range m.terms {
		words = append(words, t.parameter+"("+t.text+")")
	}
	name := strings.Join(words, " ")
	if method.closed() && m.term(recapture) == nil {
		name += "=c"
	}
	if m.parameters > 0 {
		name += " K=" + strconv.Itoa(m.parameters)
	}
	return name
}

func parseTerm(parameter, formula string, method *estimator, d Data) (term, error) {
	t := term{parameter: parameter}
	var time string
	var covariates []string
	var interact bool
	for part := range strings.SplitSeq(formula, "+") {
		part = strings.TrimSpace(part)
		if part == "tg" {
			part = "gt"
		}
		s, isSlope := parseSlope(part, d)
		match := groupAndTime.FindStringSubmatch(part)
		switch {
		case part == "" || part == "." || part == "*" || part == "1":
		case match != nil && (time == "" || match[2] == ""):
			byGroup := match[1]+match[3] != ""
			t.byGroup, interact = t.byGroup || byGroup, interact || byGroup && match[2] != ""
			time += match[2]
		case !isSlope:
			return t, fmt.Errorf("%.40q is not ., g, t, g*t or a covariate (the data have %s)", part, listOrNone(d.Covariates))
		case !method.covariates:
			return t, errors.New("only huggins takes covariates")
		case !slices.Contains(t.slopes, s):
			t.slopes, covariates = append(t.slopes, s), append(covariates, s.spell(d))
		}
	}
	// A slope for each time or group brings a level for each.
	for _, s := range t.slopes {
		t.byGroup, interact = t.byGroup || s.byGroup, interact || s.byGroup && s.byTime
		if s.byTime && time == "" {
			time = "t"
		}
	}
	time, err := t.setClasses(time, method.times(parameter, d.Occasions()))
	if err != nil {
		return t, err
	}
	if parameter == entry && t.byGroup && time != "" && !interact {
		return t, errors.New("b cannot be additive: use g*t")
	}
	t.text = spellFormula(t.byGroup, interact, time, covariates)
	t.byGroup = t.byGroup && len(d.Groups) > 1
	for i := range t.slopes {
		t.slopes[i].byGroup = t.slopes[i].byGroup && t.byGroup
	}
	t.parallel = t.byGroup && t.classCount() > 1 && !interact
	return t, nil
}

func spellFormula(byGroup, interact bool, time string, covariates []string) string {
	var parts []string
	if byGroup && !interact {
		parts = append(parts, "g")
	}
	if interact {
		time = "g*" + time
	}
	if time != "" {
		parts = append(parts, time)
	}
	if parts = append(parts, covariates...); len(parts) == 0 {
		return "."
	}
	return strings.Join(parts, "+")
}

func listOrNone(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}

// setClasses sorts the times into classes, and returns the usual spelling of the pattern.
func (t *term) setClasses(pattern string, times int) (string, error) {
	t.classes = make([]int, times)
	switch pattern {
	case "":
		return "", nil
	case "t", "time":
		for j := range t.classes {
			t.classes[j] = j
		}
		return "t", nil
	case "tied":
		for j := range t.classes {
			t.classes[j] = max(0, min(j, times-2)-1)
		}
		return pattern, nil
	}
	_, list, _ := strings.Cut(pattern, "=")
	labels := strings.Fields(strings.ReplaceAll(list, ",", " "))
	if len(labels) != times {
		return "", fmt.Errorf("%s needs %d labels, not %d", t.parameter, times, len(labels))
	}
	for j, label := range labels {
		if earlier := slices.Index(labels, label); earlier < j {
			t.classes[j] = t.classes[earlier]
		} else if j > 0 {
			t.classes[j] = t.classCount()
		}
	}
	return "t=" + strings.Join(labels, ","), nil
}

func (t *term) classCount() int { return slices.Max(t.classes) + 1 }

// timesIn lists the times that have the given class.
func (t *term) timesIn(class int) (times []int) {
	for j, other := range t.classes {
		if other == class {
			times = append(times, j)
		}
	}
	return times
}

// freeAt reports whether time j has a value of its own.
func (t *term) freeAt(j int) bool { return len(t.timesIn(t.classes[j])) == 1 }

func (m model) term(parameter string) *term {
	for i := range m.terms {
		if m.terms[i].parameter == parameter {
			return &m.terms[i]
		}
	}
	return nil
}

// within reports whether m is the general model or a special case of it.
func (m model) within(general model) bool {
	if m.term(recapture) != nil && general.term(recapture) == nil {
		return false
	}
	for _, wide := range general.terms {
		narrow := m.term(wide.parameter)
		if narrow == nil {
			narrow = m.term(capture)
		}
		if !narrow.within(&wide) {
			return false
		}
	}
	return true
}

func (t *term) within(general *term) bool {
	interacts := t.byGroup && !t.parallel && t.classCount() > 1
	if t.byGroup && !general.byGroup || interacts && general.parallel {
		return false
	}
	if slices.ContainsFunc(t.slopes, func(s slope) bool { return !slices.ContainsFunc(general.slopes, s.within) }) {
		return false
	}
	classes := t.classes[len(t.classes)-len(general.classes):] // c begins an occasion later than p
	for j, class := range general.classes {
		if classes[j] != classes[slices.Index(general.classes, class)] {
			return false
		}
	}
	return true
}
