package hmm

import "time"

// These are the constants of the model. They are set by judgement, from what tags, receivers and fish can
// do. The rates that are fitted have their priors in rate.go. TestParametersArePinned holds both.

// Steps.
const (
	// sameVisitDays joins visits to one station, so that a fish at the edge of range weighs no more than one heard throughout.
	sameVisitDays = 1
	// newApproachDays is how long a fish that turned back at an entry must stay away for its return to be a new step.
	newApproachDays = 2.0 / 24
	// longestStepDays cuts a long visit, so that a death can fall within it.
	longestStepDays = 3
	// shadowDays is how long a faint station may go on hearing a fish that is passing a loud one.
	shadowDays = 10.0 / (24 * 60)
	// An entry may hear a fish in the other channel, with a shadowHits-th of the hits, for acrossIsland longer.
	shadowHits, acrossIsland = 5, time.Hour
	// provenInsideDays is how long a fish must be gone beyond an entry to have been inside, if nothing heard it there.
	provenInsideDays = 0.5
)

// Noise. Evidence is the log of the likelihood ratio of tag to noise, per second in which a run might start.
const (
	// From firmEvidence on, evidence counts by half, since real noise has longer tails than its model. From sureEvidence on it is not doubted.
	firmEvidence, sureEvidence = 24, 40
	// weakEvidence stands in for that of a weak encounter that states none: a lone hit on a quiet receiver.
	weakEvidence = 12
	// phantomRate is the least at which misreads and collisions, which keep a real tag's time, give a weak encounter: per km or per day.
	phantomRate = 1e-4
	// A survey spends about this long on a km of river, and on the whole of it.
	groundSecondsPerKm, aerialSecondsPerKm, surveySeconds = 600, 30, 4 * 3600
	// misreadChance is the chance that one hit shows the wrong signal, and misreadAgain that each further hit does too.
	misreadChance, misreadAgain = 0.04, 0.25
	// A crew's note of a live fish is all but certain. One of a dead fish may rest on the tag's signal.
	carcassNotedLive, liveNotedDead = 1e-6, 0.01
)

// Movement.
const (
	// stationErrorKm is how far from a station a tag that it hears usually lies, and stationRangeKm the farthest.
	stationErrorKm, stationRangeKm = 0.5, 1.5
	// rangePerError is the farthest that a fix is from its fish, in units of its usual error.
	rangePerError = 4
	// scatterPerError turns the sum of two positions' errors into the scale of the distance between them.
	scatterPerError = 0.7
	// leastScatter is the share of that scale below which a distance is taken for rounding.
	leastScatter = 0.1
	// settledKm is the longest move after which a fish counts as having settled.
	settledKm = 3
	// weakErrorFactor widens the error of a fix whose few hits show no peak.
	weakErrorFactor = 2
	// roamExponent is how the distance that a fish moves grows with time: between a random walk's 0.5 and a migration's 1.
	roamExponent = 0.75
	// A fish's wait for its next station has a median of leastWaitDays, and a day more for each migrationKmPerDay.
	leastWaitDays, migrationKmPerDay = 0.25, 10
	// With sojournChance it first stops for a median of sojournDays, as to spawn.
	sojournChance, sojournDays = 0.3, 20
	// A fish that comes to a spot guards a redd there with guardChance, for about guardDays.
	guardChance, guardDays = 0.15, 18
	// leastPaceVariance keeps fish that swim alike from ruling out one that is a third faster.
	leastPaceVariance = 0.05
	// No fish keeps up more than these speeds, against the current and with it, unless the study says so.
	topKmPerHourUp, topKmPerHourDown = 6, 20
	// anywhereKm is the length of river over which a position is spread when nothing predicts it.
	anywhereKm = 100
	// wildChance is that of a fix far from its tag, and impossibleChance that of a move that cannot be, as by a wrong clock.
	wildChance, impossibleChance = 1e-3, 1e-4
	// A fish that keeps coming back to one station comes again with hauntChance. It changes sides with millingChance
	// then, and between two parts of one visit.
	hauntChance, millingChance = 0.7, 0.3
	// A visit of under glimpseHits has its two ends told by the same hits, and may be the side of a pass by another station.
	glimpseHits = 24
	// The antennas show the wrong side at least this often for a faint visit, or one over lingeringDays.
	vagueSideChance, lingeringDays = 0.2, 0.25
)

// Signals. A spell of the wrong signal outlasts t days with chance (1 + t/scale)^-2.
const (
	// restDays is that scale for a live fish's dead signal, and stirDays for a carcass's live one.
	restDays, stirDays = 1.5, 0.1
	// motionlessDays is about how long a tag lies still before it sends the dead signal. The death may lie anywhere in that time.
	motionlessDays = 0.5
	// seasonDays is the length of the periods that each have a rate of resting.
	seasonDays = 30
	// restOnArrival lowers the chance of a rest for a fish that has just swum into a station's range: moving clears the dead signal.
	restOnArrival = 3e-4
	// A tag that is being moved past a station sends the live signal with chance livePassing, and goes on for about tumblingDays.
	livePassing, tumblingDays = 0.8, 2
)

// Carcasses.
const (
	// handlingDays after release, a tag that stops at the place of release may be lost to the tagging.
	handlingDays = 3
	// unprovenShare lowers the chance of a natural death for a tag that has shown no sign of life since its release.
	unprovenShare = 0.1
	// floodDays is the length of the periods that each have a rate of washing out, and mostDriftDays the longest gap that adds to the chance of a drift.
	floodDays, mostDriftDays = 2, 14
	// A tag with no signal counts toward a flood once it has kept still for plainlyStillDays.
	plainlyStillDays = 10
	// unseenWashPerDay is how often calm water washes out a carcass that no dead signal had shown.
	unseenWashPerDay = 0.001
	// dislodgedPerDay is how often, with no flood, a tag that seemed dead comes down to a station, before a study shows it.
	dislodgedPerDay = 0.003
	// A period is held against the nearPeriods on each side.
	nearPeriods = 4
	// A flood washes carcasses out at about floodPerDay, a belief that is worth floodShape of them.
	floodPerDay, floodShape = 0.1, 2
	// A drift goes beyond x km with chance (1 + x/driftKm)^-2. A carcass that is washed to a station goes a median
	// of washKm, and on from there with chance keepsDrifting, or in a flood keepsFlooding.
	driftKm, washKm, keepsDrifting, keepsFlooding = 2, 15, 0.5, 0.9
	// washesBy is the chance that a carcass which is washed into a station's range goes on past it.
	washesBy = 0.95
	// lastSwimShare is the part of a leg for which a fish that dies on it still travels. It lives for half, but is failing.
	// A climb of lastClimbKm shows health enough to halve the odds of that death, unless a dead signal follows a station.
	lastSwimShare, lastClimbKm = 0.25, 10
	// shedLaterChance is that of a seeming carcass being a tag that a live fish lost. No log can tell, so it only lowers the confidence.
	shedLaterChance = 0.02
	// A tag that lies by a station goes unheard for t days, if over sameVisitDays, with chance 1 / (1 + t/fadeDays).
	fadeDays = 0.5
	// diesUnheardChance is that of a fish dying within a station's range before that station has heard it alive.
	diesUnheardChance = 0.1
	// A station misses a tumbling carcass, or a tag in a passing boat, at least this often.
	leastDriftMiss = 0.2
	// slowRideChance is that of a tag out of the water being moved again, at a speed that a fish could swim.
	slowRideChance = 0.02
)

// Silence.
const (
	// missStreak is how few misses in a row it takes to suspect that a fish lies where surveys do not hear it: with
	// chance p of being found, the miss after k others has chance (missStreak·(1-p) + k) / (missStreak + k).
	missStreak = 6
	// settleDays is the median time that a fish takes to reach another station, if it is going to.
	settleDays = 2
	// soonDays is the usual time in which a tag must fail, or a fish pass a station, to explain a silence.
	soonDays = 7
	// mostUnheardStations is how far a fish is followed while it is silent, or is heard with no position.
	mostUnheardStations = 3
)

// Other tags, and tags not yet in a fish.
const (
	// togetherDays is how closely the tags in one boat are loudest. Fish do with chance fishTogether.
	togetherDays, fishTogether = 3.0 / (24 * 60), 0.01
	// boatChance is the least chance of a boat, for three tags or more that are heard together.
	boatChance = 0.05
	// boatTrip is the longest that the boat is under way from when a tag of its day is first heard.
	boatTrip = 3 * time.Hour
	// boatTripsPerDay spreads a tagging boat's passage over the working day.
	boatTripsPerDay = 2
	// A code that lives at a place for residentDays both before and after its release, with no silence over residentGapDays, is another tag's.
	residentDays, residentGapDays = 2, 4
	// livedInsideOdds are those of another tag on a code that was heard inside over residentDays, up to heardBeforeDays
	// before its release. They are only heardBeforeOdds if a test of the station, or a wrong date, could explain it.
	// They are even if both a station and a survey heard it, within less time.
	livedInsideOdds, heardBeforeOdds, heardBeforeDays = 30, 0.03, 14
	// An encounter is of one code if it has under fewHits of the other.
	fewHits = 5
	// strangerLeadDays is how long before it is first heard an unlisted tag is taken to have arrived.
	strangerLeadDays = 5
)

// A shared dead code.
const (
	// claimKm is the farthest from where a fish was last heard that the code is taken for its own.
	claimKm = 15
	// Where the code was heard before, other fish give it knownSpotClutter times within a fix's error. Elsewhere
	// they give it as often as it is newly heard within neighbourKm, and at least leastClutterPerKm.
	knownSpotClutter, neighbourKm, leastClutterPerKm = 0.25, 2, 0.03
	// stationClutterPerDay is how often other fish make the code start up at a station.
	stationClutterPerDay = 0.03
	// unclaimedChance is that of a carcass being among the code's fixes near by, but not at the one that is offered to it.
	unclaimedChance = 0.3
	// A fish must be missed by silencedSurveys to be taken for dead with no fix of the code.
	silencedSurveys = 2
	// leastClaim is the chance of the code being a fish's own below which it is never given to it.
	leastClaim = 1e-3
)

// Fitting and speed.
const (
	// fitRounds of expectation-maximisation are enough for the rates to settle to within a rateStep.
	fitRounds = 4
	// rateStep rounds the log of each rate's odds, so that a new row seldom changes one.
	rateStep = 0.25
	// mostSkipped is how many doubtful steps a step looks back over, besides the last sure one.
	mostSkipped = 6
	// beam drops a state whose log likelihood is this far below the best at its step.
	beam = 22
)

// Handling and Soon are handlingDays and soonDays, for the intervals of a tag that was shed or failed.
const (
	Handling = handlingDays * day
	Soon     = soonDays * day
)

// ageEdges divide the days since release into the periods that each have a rate of death.
var ageEdges = [...]float64{0, 8, 14, 21, 30, 45, 70, 120, 240}
