package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// gammaPrior is the prior of a precision τ.
type gammaPrior struct{ shape, rate float64 }

// logDensity is that of log τ, up to a constant.
func (g gammaPrior) logDensity(tau float64) float64 { return g.shape*math.Log(tau) - g.rate*tau }

// The priors are those of BTSPAS, so that the two can be compared.
var (
	curvePrior   = gammaPrior{1, 0.05} // τe and τb
	vagueCapture = gammaPrior{0.001, 0.001}
	travelPrior  = gammaPrior{0.1, 0.1}
)

// steadyCapture is the prior of τp under [Options.SteadyCapture].
var steadyCapture = gammaPrior{2, 0.2}

const (
	// travelMeanSD is the prior SD of each μ, and captureMeanSD that of each β.
	travelMeanSD, captureMeanSD = 1.5, 2
	// leastCaptureMeanSD keeps a prior that is read from a few like strata from fixing β.
	leastCaptureMeanSD = 0.5
	// mostDiagonalPrecision keeps the SD of logit p above 0.32 where there is no travel time.
	mostDiagonalPrecision = 10
	// mostLogRun holds a stratum under 500 million fish, where a curve drawn past the data would overflow.
	mostLogRun = 20
)

// model is the data, laid out for the chains, which share it.
type model struct {
	strata   []Stratum
	addMarks bool
	// marksSD is that of the log of the number of marks.
	marksSD float64
	// lags is the number of strata in which a mark can pass; 1 for diagonal data.
	lags int
	// releases are the strata with marks. passing lists, for each stratum, those whose marks can pass in it.
	releases []release
	passing  [][]int
	// recapturedIn counts the marks caught in each stratum, and recaptures all of them.
	recapturedIn []float64
	recaptures   float64

	curve   regression // log U on the basis
	capture regression // logit p on 1 and the covariates
	// roughness is the matrix of the sum of squared second differences, of which there are differences.
	roughness   [][]float64
	differences int
	// captureMean and captureSD give the prior of each β.
	captureMean, captureSD []float64
	capturePrior           gammaPrior
	mostCapturePrecision   float64
	// stayed and left are the shapes of the beta prior of a; 0 where a is 1.
	stayed, left float64
}

// release is the marks of one stratum.
type release struct {
	stratum int
	// caught counts the recaptures at each lag, later those at all longer lags, and missed the rest.
	caught, later []float64
	missed        float64
}

func newModel(strata []Stratum, o Options) *model {
	m := &model{
		strata: strata, addMarks: o.AddMarks, marksSD: math.Sqrt(math.Log1p(square(o.MarksCV))), lags: 1, mostCapturePrecision: math.Inf(1),
		passing: make([][]int, len(strata)), recapturedIn: make([]float64, len(strata)),
		stayed: float64(o.Stayed), left: float64(o.Radios - o.Stayed),
	}
	if m.capturePrior = vagueCapture; o.SteadyCapture {
		m.capturePrior = steadyCapture
	}
	if o.Radios > 0 && o.Stayed == o.Radios {
		m.stayed, m.left = m.stayed+0.5, 0.5
	}
	for _, s := range strata {
		m.lags = max(m.lags, len(s.Recaptured))
	}
	for i, s := range strata {
		if s.Marked > 0 {
			m.addRelease(i, s)
		}
	}
	basis, roughness, differences := splineBasis(strata)
	m.curve = newRegression(basis, func(j int) bool { return strata[j].counted() })
	m.roughness, m.differences = roughness, differences
	m.capture = newRegression(captureDesign(strata), func(int) bool { return true })
	m.setCapturePrior()
	return m
}

func (m *model) addRelease(i int, s Stratum) {
	r := release{stratum: i, caught: make([]float64, m.lags), later: make([]float64, m.lags), missed: float64(s.Marked - s.recaptures())}
	for lag, n := range s.Recaptured {
		r.caught[lag] = float64(n)
	}
	for lag := range m.lags {
		r.later[lag] = floats.Sum(r.caught[lag+1:])
		if j := i + lag; j < len(m.strata) {
			m.passing[j] = append(m.passing[j], len(m.releases))
			m.recapturedIn[j] += r.caught[lag]
		}
	}
	m.releases, m.recaptures = append(m.releases, r), m.recaptures+float64(s.recaptures())
}

// setCapturePrior centres β on the pooled rate of recapture.
func (m *model) setCapturePrior() {
	var marked float64
	var rates []float64
	for _, s := range m.strata {
		marked += float64(s.Marked)
		rates = append(rates, logit((float64(s.recaptures())+0.5)/float64(s.Marked+1)))
	}
	terms := 1 + len(m.strata[0].Covariates)
	m.captureMean, m.captureSD = make([]float64, terms), slices.Repeat([]float64{captureMeanSD}, terms)
	m.captureMean[0] = logit(min(m.recaptures, marked-0.5) / marked)
	if m.lags > 1 {
		return
	}
	m.mostCapturePrecision = mostDiagonalPrecision
	// With fall-back or a trap shut at times, the rate of recapture is below p, so the prior stays wide.
	if m.stayed == 0 && !slices.ContainsFunc(m.strata, func(s Stratum) bool { return s.Shut > 0 }) {
		m.captureSD[0] = max(stat.StdDev(rates, nil), leastCaptureMeanSD)
	}
}

// captureDesign gives each stratum a 1 and its covariates, centred and scaled so that one prior suits them all.
func captureDesign(strata []Stratum) [][]float64 {
	design := make([][]float64, len(strata))
	for j := range design {
		design[j] = []float64{1}
	}
	values := make([]float64, len(strata))
	for k := range strata[0].Covariates {
		for j, s := range strata {
			values[j] = s.Covariates[k]
		}
		mean, sd := stat.MeanStdDev(values, nil)
		if floats.Min(values) == floats.Max(values) {
			sd = math.Inf(1)
		}
		for j, value := range values {
			design[j] = append(design[j], (value-mean)/sd)
		}
	}
	return design
}

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
