package tracks

import "time"

// These are the thresholds of the filter. They are the same for every study, and were set with the Tanana
// and Bulkley logs in view. TestParametersArePinned holds them.
// Times are in seconds unless they are a time.Duration or multiplied into microseconds. Evidence, scores and
// costs are natural logs of likelihood ratios. A constant that only shapes one formula stands beside it.

// The burst interval.
const (
	// statedError is how far a tag's true interval commonly lies from the stated one, as a share of it.
	statedError = 0.03
	// statedRange is the farthest that it may lie: makers stagger a 5 s order from 4.5 to 5.5 s, and 4 or 6 s is another tag.
	statedRange = 0.12
	// driftError is how much the interval wanders with temperature and battery.
	driftError = 3e-4

	// An interval that is not stated is sought between these, in seconds.
	shortestInterval, longestInterval = 1.8, 30.0
	// usualInterval shapes the expected gaps of a tag whose interval is unknown.
	usualInterval = 5.0

	// Gaps up to learningGap seconds teach the interval; they are counted in bins of gapBin.
	learningGap = 150
	gapBin      = 0.1
	// Gaps up to shortGap seconds are averaged first.
	shortGap = 30
	// searchStep moves the longest of those gaps by a fraction of a second.
	searchStep = 0.0015
	// A beat is believed at this many standard deviations above chance: five clean gaps of a 5 s tag.
	beatScore = 4.4
	// fasterBeatScore is lower, since few faster beats are tried and a wrong one does little harm.
	fasterBeatScore = 2.4
	// beatSlack is the most that rounding to whole seconds and jitter put a gap off the beat.
	beatSlack = 1.2
)

// Gaps between bursts.
const (
	// longestGap is the longest silence within a run, in seconds. A weak tag is heard only now and then.
	longestGap = 600
	// shortestGap parts two bursts from two records of one.
	shortestGap = 1.5
	// mostBursts bounds the table of gap lengths; longer gaps share its last entry.
	mostBursts = 400

	// Until a log's own runs say otherwise: the share of gaps that a clock step or jitter puts a second
	// off the beat to one side, and the jitter in seconds of a log that gives fractions.
	usualSlips  = 0.01
	usualJitter = 0.15
	leastJitter = 0.02

	// The next burst heard is the kth with chance nextBurstChance / k^gapTail. A learnt schedule lowers
	// the log of that by at most mostScheduleCost.
	nextBurstChance, gapTail, mostScheduleCost = 0.3, 1.2, 1
	// A gap shows no beat once its error is a blurredBeat-th of the interval, and shows jitter only while that is under sureBeat seconds.
	blurredBeat, sureBeat = 3, 0.2
	// A gap whose log chance is above plainFit needs no slip to explain it. One whose chance is below leastFit has none.
	plainFit, leastFit = -2, 1e-6
	// A gap has slipped if it is off the beat by wholeSlip seconds, or by fineSlip in a log with fractions, and at most by longestSlip.
	wholeSlip, fineSlip, longestSlip = 0.9, 0.6, 1.5
)

// Chaining hits into runs.
//
// Scores and costs are natural logs of likelihood ratios: a real tag against noise.
const (
	// startCost keeps a run whole across an unlikely gap, and keeps two chance hits from being one.
	startCost = 4
	// switchCost is paid for a change between the live and the dead signal, which is rare within a run.
	switchCost = 5.5
	// lookBack is how many hits before it a hit may follow: enough for eight antennas and some noise.
	lookBack = 20
)

// Weighing a run.
const (
	// quietRate is the least noise assumed, in false hits a second on one code: about two a day.
	// A quiet hour proves little, and a receiver may be set to log deployed codes only.
	quietRate = 2e-5
	// firmEvidence is what a run needs to stand by itself. Noise reaches it about once in e^24 seconds
	// of one code on one receiver, which is several seasons of a large study. It is three bursts in
	// quiet hours, and more in noisy ones.
	firmEvidence = 24
	firmBursts   = 3
	// A longRun shows the scan schedule even before it is firm, as it may not be in a storm.
	longRun = 8
	// Beyond ampleEvidence a run need not be weighed finely.
	ampleEvidence = 10 * firmEvidence
	// fewestPowerSteps between bursts show how much a tag's power changes from one to the next.
	fewestPowerSteps = 10
	// Another round is worth making only if the last added one stray in strayGrowth.
	strayGrowth = 8
	// Only gaps of under driftBursts show a drift off the beat, since their number of bursts is sure.
	// Rounding to whole seconds can add up to leastDrift seconds of it.
	driftBursts, leastDrift = 2.5, 1.5
)

// The beat of a run.
//
// In quiet hours any few hits of one code are surprising enough to be a run, so a flurry of noise on that code
// would pass for a tag. What tells them apart is that one interval fits all of a tag's gaps at once.
const (
	// leastPhase is the log of the odds on a beat below which a run is taken to have none.
	leastPhase = -1
	// arrhythmic is the most evidence that such a run has: too little to stand without the rest of the track.
	arrhythmic = 15
	// A steadyRun of a tag whose interval is known is not tested, since its own jitter can be learnt from it.
	steadyRun = 30
)

// A slow burst as the dead signal.
//
// A slow burst must be told from missed live bursts: 26 s is two bursts at 13 s, and also five at 5.2 s.
const (
	// gapEvidence caps what one gap can say, so that a dead signal takes at least three.
	gapEvidence  = 3.2
	slowEvidence = 9
	// Less will do for a whole run of slowHits or more, since such runs are few beside the stretches within runs.
	slowRunEvidence, slowHits = 4, 4
	// liveEvidence is lower: one gap shorter than the slow interval shows a live tag.
	liveEvidence = 2
	// A gap of under oneSlowBurst slow intervals holds no missed burst.
	oneSlowBurst = 1.5
)

// One burst logged twice.
const (
	// A kind of twin is believed if it outnumbers the other strays beside runs by fewestTwins, or there is one in every burstsPerTwin bursts.
	fewestTwins, burstsPerTwin = 3, 5
)

// Counting noise.
const (
	// strayGap sets a stray hit apart from a tag's: it is longer than any usual scan cycle.
	strayGap = 150 * microsPerSecond

	// longestRepeat is the most hits in a cluster that is taken for noise and not for an unlisted tag.
	longestRepeat = 4

	// NoiseReach is how far from a row the counts of [Noise] can feel it.
	NoiseReach = longestRepeat * strayGap * time.Microsecond

	// A minute's count is noise only beyond what chance and a passing unlisted tag would give.
	chanceCodes = 2
)

// The rate of noise.
const (
	// fewestCodes keeps a few hits on a few codes from being taken for the rate on every code.
	fewestCodes = 16
	// undecodedPerFalseHit: at least one unreadable signal in fifty comes out as one of some 200 codes.
	undecodedPerFalseHit = 10000
	// Bursts collide where more than chanceCodes tags sit together; each further tag adds this rate.
	collisionRate = 5e-5

	// On a survey most strays on deployed codes are fish, and the tags heard in one minute seldom sit together.
	surveyStraysPerFalseHit, surveyCrowdsPerCollision = 4, 20
)

// Testing runs against each other.
const (
	// onePass is how far apart a survey's hits can be and still come from one pass over a fish.
	onePass = 120 * microsPerSecond

	// fastestKmPerHour is beyond any fish, even one carried by a flood.
	fastestKmPerHour = 20
	// A tag can be heard from this far, in km.
	groundRange, aerialRange = 2, 10

	// Surveys listen for hours where stations listen for months, so noise has fewer chances:
	// surveyEvidence is firm there. So is pairEvidence, two bursts a scan cycle apart, on a silent receiver.
	surveyEvidence = 21
	pairEvidence   = 17
	// At silentRate, a code gets a false hit on one five-hour survey in twenty.
	silentRate = 3e-6
)

// Phantoms.
//
// Where tags sit together, a misread or a collision can make a phantom code that keeps a real tag's time.
// No test of its own timing can find it, and it is costly to look at the other tags. So that is done only
// for a short stay at one place that would, by itself, move a fish into or out of the study area.
const (
	// longestEcho is the most bursts in such a stay.
	longestEcho = 60
	// A misread phantom is at least rarer times rarer than its host, which has at least fewestHost hits. One hit in strayShare may be off the beat.
	rarer, fewestHost, strayShare = 4, 3, 10
	// Two hits within sameMoment seconds are of one burst. In a log of whole seconds, the beat holds to within wholeSecondSlack.
	sameMoment, wholeSecondSlack = 0.35, 0.95
)

// Runs too short to stand alone.
const (
	// supportOdds is the log of the odds wanted for a short run where the fish is known to have passed.
	supportOdds = 3
	// A weak fix needs inPlaceEvidence where the fish was found before or after, nearbyEvidence (a lone
	// hit on a silent receiver) within a wander of there, and farEvidence anywhere else in the same zone.
	inPlaceEvidence, nearbyEvidence, farEvidence = 10, 12, 15
	wanderKmPerDay                               = 0.5
)

// Doubtful hits.
const (
	// loneHitRate, in false hits a second on one code, is one in five weeks. On a noisier station a lone hit is not worth weighing.
	loneHitRate = 3e-7
	// doubtfulEvidence is the least with which a rejected visit or fix is worth weighing against the whole history.
	doubtfulEvidence = 14
	// fewestQuietDays is the least time over which a code's own strays are spread, to find their rate.
	fewestQuietDays = 30
)

// Visits.
const (
	// visitGap ends a visit. It is long, since a fish at the edge of range drops in and out of hearing.
	visitGap = 30 * 60 * microsPerSecond
	// edgeHits is how many hits at each end of a visit tell its side.
	edgeHits = 12
	// spellHits is the fewest hits that interrupt a spell of the other signal.
	spellHits = 3
	// Where the antennas take turns over fewestSwaps times at the end of a visit, both were hearing the fish.
	fewestSwaps = 3
)

// Fixes.
const (
	// How far a fish may be from where it was heard best, in km.
	groundError, aerialError = 0.25, 1.0
	// wildKm from the middle of its own run is a fault of the GPS.
	wildKm = 25
	// passGap parts two passes of one survey over a fish.
	passGap = hourMicros
)
