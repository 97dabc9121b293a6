package hmm

// washesOff is the likelihood that the current lifts a carcass at the leg's time, and takes it to the station.
func (c *chain) washesOff(from, to *step, l *leg) float64 {
	// Calm water seldom carries it far.
	flood := c.flood(c.period(to.first))
	rate := flood*floodPerDay + (1-flood)*c.calmWash(from)*washReaches(l)
	if l.continues {
		return within(rate, min(to.first-from.first, floodDays))
	}
	// The rate is itself the density of the time, and takes the place of a fish's wait.
	return rate / c.arrival(from, to, l, swimming).density
}

// washesOn is the likelihood that a carcass which was washed to one station goes on to the next.
// Reaches is that of its getting so far. In a flood, the distance is no matter.
func (c *chain) washesOn(from, to *step, l *leg, reaches float64) float64 {
	flood := max(c.flood(c.period(from.last)), c.flood(c.period(to.first)))
	return flood*keepsFlooding*c.course(l) + (1-flood)*keepsDrifting*reaches*washReaches(l)
}

// washRate is how often, per day, a carcass is washed past a station in a period.
func (c *chain) washRate(from *step, period int) float64 {
	return c.flood(period)*floodPerDay + (1-c.flood(period))*c.calmWash(from)
}

// calmWash is that rate in calm water. Only a dead signal lets a study fit it.
func (c *chain) calmWash(from *step) float64 {
	if from.Signal == deadSignal {
		return c.rates.of(washesOut, 0)
	}
	return unseenWashPerDay
}

// washedToFix is the likelihood of a carcass's being washed far down before a survey found it.
func (c *chain) washedToFix(from, to *step, l *leg) float64 {
	if to.gate != noGate || l.continues || !l.measured() || l.move.UpstreamKm > l.scatter {
		return 0
	}
	expected := 0.0
	for period, last := c.periods(to, l); period <= last; period++ {
		expected += c.washRate(from, period) * min(l.days, floodDays)
	}
	return within(expected, 1) * lomax(l.move.Km, washKm)
}

// washReaches is the chance that a carcass, once washed off, gets as far down as a leg goes.
func washReaches(l *leg) float64 {
	if !l.measured() {
		return 1
	}
	return washKm / (washKm + l.move.Km)
}
