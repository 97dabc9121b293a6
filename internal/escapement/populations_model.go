package escapement

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate/populations"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// mixedRun is the data of the populations method, with what users call them.
type mixedRun struct {
	populations.Data
	// symbols are the populations' short names; "" where they have none.
	symbols sheet.Names
	// models are those of models.csv.
	models []populations.Model
}

// isOutside marks a population that is fitted, but is no part of the study area's total.
func isOutside(name string) bool { return strings.HasPrefix(sheet.Fold(name), "outside") }

func (run *mixedRun) add(name, symbol string) int {
	run.Populations = append(run.Populations, populations.Population{Name: name, Tracked: make([]int, len(run.Strata))})
	run.symbols = append(run.symbols, symbol)
	return len(run.Populations) - 1
}

// find looks a population up by its symbol or name, or returns -1.
func (run *mixedRun) find(name string) int {
	if at := slices.Index(run.symbols, name); at >= 0 && name != "" {
		return at
	}
	if at := slices.IndexFunc(run.Populations, func(p populations.Population) bool { return sheet.Same(p.Name, name) }); at >= 0 || name == "" {
		return at
	}
	return run.symbols.Index(name)
}

func (run *mixedRun) names() (all sheet.Names) {
	for _, p := range run.Populations {
		all = append(all, p.Name)
	}
	return all
}

// members reads a list such as "Fox Creek+Lake", or a run of one-letter symbols such as "FL".
func (run *mixedRun) members(text string) (members []int, err error) {
	for part := range strings.SplitSeq(text, "+") {
		part = strings.TrimSpace(part)
		words := []string{part}
		if run.find(part) < 0 && part != "" {
			words = strings.Split(part, "")
		}
		for _, word := range words {
			at := run.find(word)
			if at < 0 {
				return nil, fmt.Errorf("%s is none of the populations, which are %s", sheet.Quote(part), run.names())
			}
			if slices.Contains(members, at) {
				return nil, fmt.Errorf("%s names %s twice", sheet.Quote(text), run.Populations[at].Name)
			}
			members = append(members, at)
		}
	}
	return members, nil
}

func (run *mixedRun) parseModel(name, groups string) (populations.Model, error) {
	model := populations.Model{Name: name}
	for group := range strings.SplitSeq(groups, "|") {
		members, err := run.members(group)
		if err != nil {
			return model, err
		}
		model.Groups = append(model.Groups, members)
	}
	return model, nil
}

// spell writes a model's timing groups as parseModel reads them, leaving out populations that stand alone.
func (run *mixedRun) spell(model populations.Model) string {
	var groups []string
	for _, members := range model.Groups {
		var words []string
		for _, i := range members {
			words = append(words, cmp.Or(run.symbols[i], run.Populations[i].Name))
		}
		if len(words) > 1 {
			groups = append(groups, strings.Join(words, "+"))
		}
	}
	return strings.Join(groups, "|")
}

// choose returns the models that were asked for, or else those of models.csv, or else the usual candidates.
func (run *mixedRun) choose(wanted []string) (models []populations.Model, err error) {
	for _, name := range wanted {
		model := populations.Model{Name: name}
		switch at := slices.IndexFunc(run.models, func(m populations.Model) bool { return sheet.Same(m.Name, name) }); {
		case at >= 0:
			model = run.models[at]
		case sheet.Same(name, "separate"):
		case sheet.Same(name, "shared"):
			model.Groups = [][]int{nil}
			for i := range run.Populations {
				model.Groups[0] = append(model.Groups[0], i)
			}
		default:
			if model, err = run.parseModel(name, name); err != nil {
				return nil, fmt.Errorf("there is no model %s in models.csv, and as timing groups it is wrong: %w", sheet.Quote(name), err)
			}
		}
		models = append(models, model)
	}
	switch {
	case models != nil:
		return models, nil
	case run.models != nil:
		return run.models, nil
	}
	models = populations.Candidates(len(run.Populations))
	for k, model := range models {
		if models[k].Name = cmp.Or(run.spell(model), "separate"); len(model.Groups) == 1 && len(model.Groups[0]) == len(run.Populations) {
			models[k].Name = "shared"
		}
	}
	return models, nil
}
