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
	histories []history

	rates, byRate   []float64
	ahead, reaching []float64
}

type link struct{ from, to int }

// history is the fish that contribute alike.
type history struct {
	release int
	heard   []bool
	// next is, for each place, the first later one that heard them, or len(places).
	next      []int
	listening []float64
	count     float64
}

func newModel(places []Place, fish []Fish) *model {
	n := len(places)
	m := &model{places: places, onward: make([][]int, n), detection: slices.Repeat([]int{-1}, n), ahead: make([]float64, n), reaching: make([]float64, n)}
	m.addHistories(fish)
	for from := range places {
		if !m.isLast(from) || m.released(from) && len(places[from].From) == 0 {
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

func (m *model) addHistories(fish []Fish) {
	n, index := len(m.places), map[string]int{}
	for _, f := range fish {
		h := history{release: f.Release, heard: make([]bool, n), next: make([]int, n), listening: make([]float64, n)}
		for at, next := n-1, n; at >= 0; at-- {
			h.next[at], h.listening[at] = next, 1
			if slices.Contains(f.Heard, at) {
				h.heard[at], next = true, at
			} else if f.Deaf != nil {
				h.listening[at] -= f.Deaf[at]
			}
		}
		key := fmt.Sprint(h)
		if _, known := index[key]; !known {
			index[key], m.histories = len(m.histories), append(m.histories, h)
		}
		m.histories[index[key]].count += float64(cmp.Or(f.Count, 1))
	}
}

// isLast reports whether no fish was heard beyond a place.
func (m *model) isLast(place int) bool {
	for at, beyond := range leadsTo(m.places, place) {
		if beyond && at != place && slices.ContainsFunc(m.histories, func(h history) bool { return h.heard[at] }) {
			return false
		}
	}
	return true
}

func (m *model) released(place int) bool {
	return slices.ContainsFunc(m.histories, func(h history) bool { return h.release == place })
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
	for i := range m.histories {
		h := &m.histories[i]
		chance := m.backward(h)
		total += h.count * math.Log(chance)
		m.forward(h, h.count/chance)
	}
	return total
}

// observe is the chance of what a station recorded, given that the fish passed it, and its derivative by p.
func (m *model) observe(h *history, at int) (chance, slope float64) {
	p := 1.0
	if m.detection[at] >= 0 {
		p = m.rates[m.detection[at]]
	}
	if h.heard[at] {
		return p, 1
	}
	return 1 - p*h.listening[at], -h.listening[at]
}

// mayStop is 1 if the fish was not heard after a place, and else 0.
func (h *history) mayStop(at int) float64 {
	if h.next[at] < len(h.next) {
		return 0
	}
	return 1
}

// backward sets ahead to the chance, at each place, of the rest of the history, and returns that at the release.
// The places are in order, so a route is possible if no link of it jumps over a station that heard the fish.
func (m *model) backward(h *history) float64 {
	for at := len(m.places) - 1; at >= h.release; at-- {
		stopped, onward := 1.0, 0.0
		for _, l := range m.onward[at] {
			stopped -= m.rates[l]
			if to := m.links[l].to; to <= h.next[at] {
				observed, _ := m.observe(h, to)
				onward += m.rates[l] * observed * m.ahead[to]
			}
		}
		m.ahead[at] = max(stopped, 0)*h.mayStop(at) + onward
	}
	return m.ahead[h.release]
}

// forward adds weight × the derivatives of the history's chance to byRate. It follows backward.
func (m *model) forward(h *history, weight float64) {
	clear(m.reaching)
	m.reaching[h.release] = weight
	for l, link := range m.links {
		here := m.reaching[link.from]
		if here == 0 {
			continue
		}
		m.byRate[l] -= here * h.mayStop(link.from)
		if link.to > h.next[link.from] {
			continue
		}
		observed, slope := m.observe(h, link.to)
		m.byRate[l] += here * observed * m.ahead[link.to]
		m.reaching[link.to] += here * m.rates[l] * observed
		if p := m.detection[link.to]; p >= 0 {
			m.byRate[p] += here * m.rates[l] * slope * m.ahead[link.to]
		}
	}
}
