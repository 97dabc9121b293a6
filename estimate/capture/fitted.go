package capture

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

const (
	// A probability within onBoundary of 0 or 1 is there.
	onBoundary = 1e-7
	// Fewer than noneMissed fish unseen is an estimate on its boundary, for the purpose of its error.
	noneMissed = 0.5
)

// fitted is a model's row in the table, with what is needed to average and test it.
type fitted struct {
	Model
	model      model
	quantities quantities
	// heaviest is the largest share of the estimate that rests on one fish, where fish differ by covariates.
	heaviest float64
}

// quantities are derived values and their errors: those of each group in turn, then the total's.
type quantities struct {
	values, errors []float64
}

func (s *sample) unknownQuantities() quantities {
	unknown := slices.Repeat([]float64{math.NaN()}, s.width()*(len(s.Groups)+1))
	return quantities{unknown, slices.Clone(unknown)}
}

func (s *sample) fit(ctx context.Context, m model) *fitted {
	l := s.method.build(m, s)
	optimum := fit.Maximize(fit.Problem{LogLikelihood: l.logLikelihood, Start: l.start, Seed: s.seed, Runaway: s.runaway(ctx, l)})
	nan := math.NaN()
	f := &fitted{model: m, quantities: s.unknownQuantities(), Model: Model{
		Name: m.name, Count: len(l.start) - l.spare, Agreeing: optimum.Agreeing, Starts: optimum.Starts,
		LogLikelihood: nan, AICc: nan, QAICc: nan, Deviance: nan,
	}}
	if m.parameters > 0 {
		f.Count = m.parameters
	}
	if optimum.Status == fit.Converged {
		f.LogLikelihood = optimum.LogLikelihood
		f.AICc, f.QAICc = fit.AICc(f.LogLikelihood, f.Count, s.size), fit.QAICc(f.LogLikelihood, f.Count, s.size, s.cHat)
		if s.method.saturated != nil {
			f.Deviance = 2 * (s.method.saturated(s) - f.LogLikelihood)
		}
	}
	switch {
	case l.confounded != "":
		f.Status, f.Note = NotIdentifiable, l.confounded
	case optimum.Status == fit.NoOptimum:
		f.Status, f.Note = NoOptimum, "the likelihood has no finite optimum: it keeps rising as N runs to infinity"
	case optimum.Status == fit.Failed:
		f.Status, f.Note = NotConverged, "the search did not converge on an optimum; try another seed or a simpler model"
	default:
		q := s.derive(l, optimum)
		if f.Note = s.unidentified(q); f.Note != "" {
			f.Status = NotIdentifiable
			break
		}
		f.Status, f.quantities, f.Parameters = Fitted, q, s.parameters(l, optimum)
		f.Note = boundaryNote(f.Parameters)
		if l.heaviest != nil && slices.ContainsFunc(m.terms, func(t term) bool { return len(t.slopes) > 0 }) {
			f.heaviest = l.heaviest(optimum.X) / q.values[len(s.Groups)]
		}
	}
	// In CJS the earlier survivals are sound although the last, and so their mean, is not.
	if !s.method.hasAbundance() && f.Status == NotIdentifiable && optimum.Status == fit.Converged {
		f.Parameters = s.parameters(l, optimum)
	}
	f.Groups, f.Value, _ = s.groups(f.quantities)
	return f
}

// runaway stops a search whose abundance is past belief, or that nobody is waiting for.
func (s *sample) runaway(ctx context.Context, l *likelihood) func([]float64) bool {
	sizes := make([]float64, len(s.Groups)+1)
	return func(x []float64) bool {
		if l.chance != nil {
			l.derive(x, sizes)
		}
		for g := range l.unseen {
			sizes[g] = l.unseenAt(g, x)
		}
		for g := range s.Groups {
			if sizes[g] > mostUnseen*s.seen(g) {
				return true
			}
		}
		return ctx.Err() != nil
	}
}

// derive returns the quantities at the optimum. One that the data do not identify is NaN.
func (s *sample) derive(l *likelihood, optimum *fit.Result) quantities {
	width, total := s.width(), len(s.Groups)
	var q quantities
	q.values, q.errors = optimum.Derive(width*(total+1), l.derive)
	widen := func(i int, by float64) { q.errors[i] = math.Hypot(q.errors[i], by) }
	if l.chance != nil {
		for g, variance := range l.chance(optimum.X) {
			widen(g, math.Sqrt(variance))
		}
	}
	for g := range l.unseen {
		if l.unseenAt(g, optimum.X) < noneMissed && s.tallies[g].marked() > 0 {
			se := l.profileUnseen(g, optimum, s.tallies[g].marked(), mostUnseen*s.seen(g), s.level.Z()) / s.level.Z()
			for _, block := range []int{g, total} {
				if widen(block*width+headlineQuantity, se); s.method.hasEntry() {
					widen(block*width+grossQuantity, se)
				}
			}
		}
	}
	floats.Scale(math.Sqrt(s.cHat), q.errors)
	for i, se := range q.errors {
		if math.IsNaN(se) || math.IsInf(se, 0) {
			q.values[i], q.errors[i] = math.NaN(), math.NaN()
		}
	}
	return q
}

// unidentified says which group's estimate the data leave open, if any.
func (s *sample) unidentified(q quantities) string {
	for g, name := range s.Groups {
		if !math.IsNaN(q.values[g*s.width()+headlineQuantity]) {
			continue
		}
		what := "survival"
		if s.method.hasAbundance() {
			what = "N"
		}
		if len(s.Groups) > 1 {
			what += " of group " + name
		}
		return what + " is not identifiable: these data fit many values of it equally well; use a simpler model"
	}
	return ""
}

func (s *sample) parameters(l *likelihood, optimum *fit.Result) []Parameter {
	values, errors := optimum.Derive(len(l.reported), func(x, out []float64) {
		for i, r := range l.reported {
			out[i] = r.value(x)
		}
	})
	nan := math.NaN()
	parameters := make([]Parameter, len(l.reported))
	for i, r := range l.reported {
		estimate, se := values[i], errors[i]*math.Sqrt(s.cHat)
		switch {
		case math.IsNaN(se):
			r.Value = Value{nan, nan, nan, nan}
		case r.slope:
			lower, upper := s.level.Normal(estimate, se)
			r.Value = Value{estimate, se, lower, upper}
		case min(estimate, 1-estimate) < onBoundary:
			r.Value, r.Boundary = Value{math.Round(estimate), nan, nan, nan}, true
		default:
			r.Value = s.probabilityValue(estimate, se)
		}
		parameters[i] = r.Parameter
	}
	return parameters
}

func boundaryNote(parameters []Parameter) string {
	var boundary, open []string
	for _, p := range parameters {
		if p.Boundary && !slices.Contains(boundary, p.Name) {
			boundary = append(boundary, p.Name)
		}
		if math.IsNaN(p.Estimate) && !slices.Contains(open, p.Name) {
			open = append(open, p.Name)
		}
	}
	var notes []string
	if len(boundary) > 0 {
		notes = append(notes, "on a boundary: "+strings.Join(boundary, ", "))
	}
	if len(open) > 0 {
		notes = append(notes, "partly unknown: "+strings.Join(open, ", "))
	}
	return strings.Join(notes, "; ")
}

func (s *sample) probabilityValue(estimate, se float64) Value {
	lower, upper := s.level.Logit(estimate, se)
	return Value{estimate, se, lower, upper}
}

func (s *sample) abundanceValue(estimate, se, seen float64) Value {
	lower, upper := s.level.LogNormal(estimate, se, seen)
	// The log-normal limit collapses as the number unseen goes to 0, however large the error.
	return Value{estimate, se, lower, max(upper, estimate+s.level.Z()*se)}
}

// groups returns the rows of the groups, and the same for their total.
func (s *sample) groups(q quantities) ([]Group, Value, *Escapement) {
	groups := make([]Group, len(s.Groups)+1)
	for g := range groups {
		values, errors, seen := q.values[g*s.width():], q.errors[g*s.width():], s.seen(g)
		group := Group{Fish: int(seen), Value: s.probabilityValue(values[headlineQuantity], errors[headlineQuantity])}
		if g < len(s.Groups) {
			group.Name = s.Groups[g]
		}
		if s.method.hasAbundance() {
			group.Value = s.abundanceValue(values[headlineQuantity], errors[headlineQuantity], seen)
		}
		if s.method.hasEntry() {
			gross := s.abundanceValue(values[grossQuantity], errors[grossQuantity], seen)
			group.Escapement = &Escapement{gross.Estimate, gross.SE, gross.Lower, gross.Upper, values[residenceQuantity], errors[residenceQuantity]}
		}
		groups[g] = group
	}
	total := groups[len(s.Groups)]
	return groups[:len(s.Groups)], total.Value, total.Escapement
}
