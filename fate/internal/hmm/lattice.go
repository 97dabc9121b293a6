package hmm

import "math"

// lattice is the graph of one fish's hidden states. Edges are added in order of time, and the forward
// algorithm runs as they are. Its memory is reused from fish to fish.
type lattice struct {
	rates  *rates
	nodes  []node
	edges  []edge
	events []event
	tally  tally
}

// node is a state at a step. Forward and backward are the log likelihoods of what comes before and after it.
type node struct {
	state
	forward, backward float64
}

type edge struct {
	from, to int32
	// event is the last of the edge's events.
	event int32
	log   float64
}

// event is what an edge would add to a rate's count. Edges that begin alike share their earlier events.
type event struct {
	entry
	earlier int32
	// posterior is the chance of the edges that hold it.
	posterior float64
}

const noEvent = -1

var never = math.Inf(-1)

func (l *lattice) reset(r *rates) {
	l.rates, l.nodes, l.edges, l.events = r, l.nodes[:0], l.edges[:0], l.events[:0]
}

// add returns a new node that nothing leads to yet.
func (l *lattice) add(s state) int32 {
	l.nodes = append(l.nodes, node{s, never, never})
	return int32(len(l.nodes) - 1)
}

// join adds an edge. Its likelihood is w's times e^log.
func (l *lattice) join(from, to int32, w weight, log float64) {
	log += math.Log(w.p)
	l.edges = append(l.edges, edge{from, to, w.event, log})
	l.nodes[to].forward = logSum(l.nodes[to].forward, l.nodes[from].forward+log)
}

// logSum is log(e^a + e^b).
func logSum(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b == never {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// smooth runs the backward algorithm from some final nodes, and returns the log likelihood of ending at one of them.
func (l *lattice) smooth(ends []int32) float64 {
	for i := range l.nodes {
		l.nodes[i].backward = never
	}
	total := never
	for _, end := range ends {
		l.nodes[end].backward, total = 0, logSum(total, l.nodes[end].forward)
	}
	for i := len(l.edges) - 1; i >= 0; i-- {
		e := &l.edges[i]
		from := &l.nodes[e.from]
		from.backward = logSum(from.backward, e.log+l.nodes[e.to].backward)
	}
	return total
}

// posterior is the chance of an edge, after smooth has returned total.
func (l *lattice) posterior(e *edge, total float64) float64 {
	return math.Exp(l.nodes[e.from].forward + e.log + l.nodes[e.to].backward - total)
}

// expect returns the expected counts, after smooth has returned total.
func (l *lattice) expect(total float64) []entry {
	for i := range l.edges {
		if e := &l.edges[i]; e.event != noEvent {
			l.events[e.event].posterior += l.posterior(e, total)
		}
	}
	for i := len(l.events) - 1; i >= 0; i-- {
		e := &l.events[i]
		l.tally.add(e.kind, int(e.member), count{e.posterior * e.sum, e.posterior * e.of})
		if e.earlier != noEvent {
			l.events[e.earlier].posterior += e.posterior
		}
	}
	return l.tally.drain()
}

// weight is a likelihood under construction, with the events that it rests on.
type weight struct {
	lattice *lattice
	p       float64
	event   int32
}

func (l *lattice) one() weight { return weight{l, 1, noEvent} }

func (w weight) times(p float64) weight {
	w.p *= p
	return w
}

// noting adds to a rate's count, and leaves the likelihood as it is.
func (w weight) noting(k kind, member int, sum, of float64) weight {
	l := w.lattice
	l.events = append(l.events, event{entry: entry{k, int32(member), count{sum, of}}, earlier: w.event})
	w.event = int32(len(l.events) - 1)
	return w
}

// given multiplies by the chance that something did or did not happen, and counts it.
func (w weight) given(k kind, member int, happened bool) weight {
	p := w.lattice.rates.of(k, member)
	if happened {
		return w.times(p).noting(k, member, 1, 1)
	}
	return w.times(1-p).noting(k, member, 0, 1)
}

// within is the chance that something which happens at a rate does so within a time.
func within(rate, days float64) float64 { return -math.Expm1(-rate * days) }

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
