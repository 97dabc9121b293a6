package hmm

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Infer returns the path of one fish by the priors alone.
func Infer(f *Fish) *Path {
	return new(solver).decode(f.prepare(batches([]*Fish{f})[0]), new(tally).fit())
}

// Cohort fits the rates to a study's fish, and infers their paths. The zero value is ready to use.
//
// It keeps what each fish said of the rates in each round of the fit. While the rounded rates stay the same,
// another call works only on the fish that have changed, and yet ends as a new Cohort would.
type Cohort struct {
	members []member
	// rates are those of each round, and then the fitted ones.
	rates [fitRounds + 1]*rates
}

type member struct {
	*history
	batch  batch
	counts [fitRounds][]entry
	path   *Path
}

// Infer returns the fish's paths. A fish that is the same pointer as in the last call is taken to be unchanged,
// and its path is the same pointer if it was not worked out again.
func (c *Cohort) Infer(fish []*Fish) []*Path {
	if len(c.members) != len(fish) {
		*c = Cohort{members: make([]member, len(fish))}
	}
	batches := batches(fish)
	var all, changed []int
	for i, f := range fish {
		if m := &c.members[i]; m.history == nil || m.Fish != f || !m.batch.equal(batches[i]) {
			changed = append(changed, i)
		}
		all = append(all, i)
	}
	each(changed, func(_ *solver, i int) {
		c.members[i] = member{history: fish[i].prepare(batches[i]), batch: batches[i]}
	})

	r := new(tally).fit()
	for round := range c.rates {
		stale := changed
		if !r.equal(c.rates[round]) {
			stale, c.rates[round] = all, r
		}
		if round == fitRounds {
			each(stale, func(s *solver, i int) { c.members[i].path = s.decode(c.members[i].history, r) })
			break
		}
		each(stale, func(s *solver, i int) { c.members[i].counts[round] = s.expect(c.members[i].history, r) })
		var sum tally
		for i := range c.members {
			for _, e := range c.members[i].counts[round] {
				sum.add(e.kind, int(e.member), e.count)
			}
		}
		r = sum.fit()
	}
	paths := make([]*Path, len(fish))
	for i := range c.members {
		paths[i] = c.members[i].path
	}
	return paths
}

// Variant returns, by the rates last fitted, the path of the fish at an index given other observations.
func (c *Cohort) Variant(i int, f *Fish) *Path {
	return new(solver).decode(f.prepare(c.members[i].batch), c.rates[fitRounds])
}

// each works on some fish, on every core if they are many.
func each(fish []int, work func(s *solver, i int)) {
	const fewFish = 16
	var next atomic.Int64
	var workers sync.WaitGroup
	// A program may allow more threads than cores, so that its other work need not wait for one.
	for range min(runtime.NumCPU(), runtime.GOMAXPROCS(0), (len(fish)+fewFish-1)/fewFish) {
		workers.Go(func() {
			s := solvers.Get().(*solver)
			defer solvers.Put(s)
			for n := int(next.Add(1)); n <= len(fish); n = int(next.Add(1)) {
				work(s, fish[n-1])
			}
		})
	}
	workers.Wait()
}

var solvers = sync.Pool{New: func() any { return new(solver) }}
