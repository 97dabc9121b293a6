package reach

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate/internal/fit"
)

// model is the likelihood. Its rates are a φ for each link, and then a p for each station that has links onward.
// It keeps scratch space, so it is not for concurrent use.
type model struct {
	places []Place
	// links are the reaches that are fitted, in order of their starts. Those beyond a last station are left out.
	links []link
	// onward lists each place's links, and detection gives the index of its p, or -1 where that is fixed at 1.
	onward    [][]int
	detection []int
	size      int
	legs      []leg
	// released and heard say of each place whether any fish was let go there, or heard there.
	released, heard []bool

	rates, byRate   []float64
	ahead, reaching []float64
}

type link struct{ from, to int }

// leg is the part of a history from a release or a hearing to the next hearing, or to the end of the river.
// A history's chance is the product of its legs', and most legs are those of many fish, which are then counted together.
type leg struct {
	// to is len(places) for the last leg, on which the fish was never heard.
	from, to int
	// listening is, for each place after from and before to, the chance that its station could have heard the fish.
	listening []float64
	count     float64
}

func newModel(places []Place, fish []Fish) *model {
	n := len(places)
	m := &model{places: places, onward: make([][]int, n), detection: slices.Repeat([]int{-1}, n), ahead: make([]float64, n), reaching: make([]float64, n)}
	m.addLegs(fish)
	for from := range places {
		if !m.isLast(from) || m.released[from] && len(places[from].From) == 0 {
			m.addLinks(from)
		}
	}
	m.size = len(m.links)
	for at, place := range places {
		if len(place.From) > 0 && len(m.onward[at]) > 0 {
			m.detection[at], m.size = m.size, m.size+1
		}
	}
	m.rates, m.byRate = make([]float64, m.size), make([]float64, m.size)
	return m
}

func (m *model) addLegs(fish []Fish) {
	n, index := len(m.places), map[string]int{}
	m.released, m.heard = make([]bool, n), make([]bool, n)
	for _, f := range fish {
		m.released[f.Release] = true
		from := f.Release
		for _, to := range append(slices.Sorted(slices.Values(f.Heard)), n) {
			g := leg{from: from, to: to, listening: slices.Repeat([]float64{1}, to-from-1)}
			for i := 0; f.Deaf != nil && i < len(g.listening); i++ {
				g.listening[i] -= f.Deaf[from+1+i]
			}
			key := fmt.Sprint(g)
			if _, known := index[key]; !known {
				index[key], m.legs = len(m.legs), append(m.legs, g)
			}
			m.legs[index[key]].count += float64(cmp.Or(f.Count, 1))
			if from = to; to < n {
				m.heard[to] = true
			}
		}
	}
}

// isLast reports whether no fish was heard beyond a place.
func (m *model) isLast(place int) bool {
	for at, beyond := range leadsTo(m.places, place) {
		if beyond && at != place && m.heard[at] {
			return false
		}
	}
	return true
}

func (m *model) addLinks(from int) {
	for to, place := range m.places {
		if slices.Contains(place.From, from) {
			m.onward[from], m.links = append(m.onward[from], len(m.links)), append(m.links, link{from, to})
		}
	}
}

// start shares the fish about evenly among branches, and has most of them go on and be heard.
func (m *model) start() []float64 {
	const most = 0.8
	x := slices.Repeat([]float64{fit.FromProbability(most)}, m.size)
	for _, links := range m.onward {
		for k, l := range links {
			x[l] = fit.FromProbability(most / float64(len(links)-k))
		}
	}
	return x
}

// setRates maps the parameters to the rates. At a junction each branch takes its share of what the earlier
// ones left, so that they sum to at most 1.
func (m *model) setRates(x []float64) {
	for i, value := range x {
		m.rates[i], _ = fit.Probability(value)
	}
	for _, links := range m.onward {
		left := 1.0
		for _, l := range links {
			m.rates[l], left = left*m.rates[l], left*(1-m.rates[l])
		}
	}
}

// chain turns the derivatives in byRate into those by the parameters.
func (m *model) chain(x, gradient []float64) {
	for i, value := range x {
		_, slope := fit.Probability(value)
		gradient[i] = m.byRate[i] * slope
	}
	for _, links := range m.onward {
		byLeft := 0.0 // the derivative by what is left for the later branches
		for _, l := range slices.Backward(links) {
			share, slope := fit.Probability(x[l])
			gradient[l] = (m.byRate[l] - byLeft) * slope
			byLeft = share*m.byRate[l] + (1-share)*byLeft
		}
		left := 1.0
		for _, l := range links {
			gradient[l] *= left
			left -= m.rates[l]
		}
	}
}

func (m *model) logLikelihood(x, gradient []float64) float64 {
	total := m.differentiate(x)
	m.chain(x, gradient)
	return total
}

// differentiate returns the log-likelihood, and leaves its derivatives in byRate.
func (m *model) differentiate(x []float64) float64 {
	m.setRates(x)
	clear(m.byRate)
	var total float64
	for i := range m.legs {
		g := &m.legs[i]
		chance := m.backward(g)
		total += g.count * math.Log(chance)
		m.forward(g, g.count/chance)
	}
	return total
}

// observe is the chance of what a station recorded, given that the fish passed it, and its derivative by p.
func (m *model) observe(g *leg, at int) (chance, slope float64) {
	p := 1.0
	if m.detection[at] >= 0 {
		p = m.rates[m.detection[at]]
	}
	if at == g.to {
		return p, 1
	}
	listening := g.listening[at-g.from-1]
	return 1 - p*listening, -listening
}

// mayStop is 1 if the fish was not heard again, and else 0.
func (m *model) mayStop(g *leg) float64 {
	if g.to < len(m.places) {
		return 0
	}
	return 1
}

// backward sets ahead to the chance, at each place, of the rest of the leg, and returns that at its start.
// The places are in order, so a route is possible if no link of it jumps over the leg's end.
func (m *model) backward(g *leg) float64 {
	if g.to < len(m.places) {
		m.ahead[g.to] = 1
	}
	for at := g.to - 1; at >= g.from; at-- {
		stopped, onward := 1.0, 0.0
		for _, l := range m.onward[at] {
			stopped -= m.rates[l]
			if to := m.links[l].to; to <= g.to {
				observed, _ := m.observe(g, to)
				onward += m.rates[l] * observed * m.ahead[to]
			}
		}
		m.ahead[at] = max(stopped, 0)*m.mayStop(g) + onward
	}
	return m.ahead[g.from]
}

// forward adds weight × the derivatives of the leg's chance to byRate. It follows backward.
func (m *model) forward(g *leg, weight float64) {
	clear(m.reaching[g.from:g.to])
	m.reaching[g.from] = weight
	for at := g.from; at < g.to; at++ {
		here := m.reaching[at]
		for _, l := range m.onward[at] {
			m.byRate[l] -= here * m.mayStop(g)
			to := m.links[l].to
			if to > g.to {
				continue
			}
			observed, slope := m.observe(g, to)
			m.byRate[l] += here * observed * m.ahead[to]
			m.reaching[to] += here * m.rates[l] * observed
			if p := m.detection[to]; p >= 0 {
				m.byRate[p] += here * m.rates[l] * slope * m.ahead[to]
			}
		}
	}
}
