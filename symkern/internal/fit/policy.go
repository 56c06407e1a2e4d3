package fit

// The policy of the fit: every budget and threshold, with its reason. A budget is
// a count, never a time, so that the same data give the same model on any number
// of cores. Errors are relative, as data.Measure defines them. A gain is the
// ratio of a new error to an old one.

// Pairs.
const (
	minPairs       = 5      // fewer leave nothing to hold out
	heldOutShare   = 0.2    // the customary fifth,
	mostHeldOut    = 5000   // but no more than this, which judges as well as more would
	reportPairs    = 2000   // measure an error or a spread to a few percent
	scanPairs      = 50000  // bound any pass over the data that is not a fit
	posedPairs     = 250000 // are more than finalFlops allow for any but the smallest fit
	equationsEach  = 6      // for each coefficient, at the least, if there are that many
	fewestScoring  = 100    // held-out pairs score a proposal, and
	mostScoring    = 1500   // at most this many, for about
	scoringFlops   = 60000  // operations, if a step costs dim²
	probeFlops     = 3e8    // for a least-squares fit made in passing
	finalFlops     = 1.5e10 // and for one that may be chosen: about a second
	smallestSpread = 1e-60  // the square of less would underflow in sums
	thinnestRegion = 1e-6   // of a constant coordinate's size: a state that near it counts as inside the data
)

// Errors at which to stop.
const (
	roundingError = 1.4e-15 // a few ulps: all models below it are equally accurate
	nearlyExact   = 7e-12   // no other kind of model is worth its search
	cleanError    = 1e-7    // only data free of noise get here; more stages are not worth their cost
	hopelessError = 3e-3    // a small trend that misses by more shows that one map does not span the step
)

// Choosing among proposals.
const (
	noisyTie      = 1.005 // near a noise level, one part in a hundred is a real difference
	cleanTie      = 1.3   // for clean data it is not
	outOfTheRun   = 1.5   // times the winner's score: beyond any tie, so its memory is freed
	clearGain     = 3.0   // a factor that chance does not give
	runConfidence = 0.99  // a candidate tries about a hundred settings, of which one gets this far by luck
	// A refit on all the pairs may be this much worse on the held-out ones, by chance.
	refitStepSlack, refitScoreSlack = 1.05, 1.5
)

// Forms and starting guesses.
const (
	farTravel   = 0.3   // of the spread: a step that moves states less needs no linear map first
	formsKept   = 3     // for the kernels to try,
	formSlack   = 10    // if within this factor of the best
	guessTerms  = 91    // degree 12 in the plane, a fraction of an evaluation's cost
	guessPairs  = 8     // for each term, which is far from overfitting
	guessRidge  = 1e-5  // a guess must be tame, not accurate
	oneNewton   = 1e-10 // after a guess this good, one Newton correction reaches rounding
	finestGuess = 700   // terms; more cost more than the second correction that they save
)

// Trends.
const (
	thinSpread    = 0.03 // in the frame: motion across a direction this thin may be nearly linear
	gradingFits   = 30   // for the pattern search of the degrees,
	gradingGain   = 0.97 // each of which must gain more than a probe's scatter
	noisyGrowth   = 0.98 // noisy data repay twice the terms by a little,
	cleanGrowth   = 0.5  // clean data many times over
	probeRidge    = 1e-2 // the strength that suits most data
	largeTrend    = 1000 // terms, beyond which only two ridges are affordable
	probeLadder   = 1.6  // the ratio between the sizes tried in passing,
	finalLadder   = 1.15 // and for a model that may be chosen
	rimResidual   = 8    // times the mean squared residual, which noise seldom reaches
	fewestPruned  = 60   // terms; fewer cost less than the rest of a step
	sparseRounds  = 16   // of swapping terms
	sparseGain    = 0.7  // over a graded trend half as large again, or the rounds end
	sparseStalled = 0.8  // two rounds in a row that gain less end them too
)

var (
	gradingFactors = []float64{1.5, 1.2}                // the pattern search's coarse and fine stride
	ridges         = []float64{probeRidge, 1e-5, 1, 30} // the likeliest first
)

// mostTerms is the largest trend that the pairs and finalFlops allow. In the
// plane, 1400 terms are degree 51, beyond which rounding wins.
func (p *Problem) mostTerms() int {
	limit := 3200
	if p.inputs == 2 {
		limit = 1400
	}
	return max(p.dim, min(limit, len(p.Training)*p.dim*2/3))
}

// probeTerms is the size of a trend fitted in passing: degree 18 in the plane, 5
// in six dimensions, and 3 in fourteen.
func (p *Problem) probeTerms() int {
	switch {
	case p.inputs == 2:
		return min(190, p.mostTerms())
	case p.inputs <= 6:
		return min(500, p.mostTerms())
	}
	return min(700, p.mostTerms())
}

// The pursuit of the fewest terms.
const (
	firstPool       = 20    // terms for each input: about degree 4
	largestPool     = 3200  // terms, whose ranking takes a few seconds
	poolGrowth      = 2.0   // a pool has this many times the terms that were kept,
	leastPoolGrowth = 1.3   // and this many times the last pool, so that it gets past useless neighbours
	poolPairs       = 20    // for each term: the rim of the data is then well sampled
	poolEquations   = 3     // for each term, at the least
	mostStalls      = 2     // rounds in a row that gain little: one may only have missed a term
	spareResidual   = 0.5   // the share by which dropping terms may raise the squared residual
	steadyPool      = 250   // terms; below that, the error falls in jumps
	reachSlack      = 1.3   // an error that falls this much faster than it has would be a surprise
	gramRidge       = 1e-14 // of the diagonal: just above the rounding of a Gram matrix
	refineBelow     = 1e-5  // of the targets: a residual that is not far above that rounding
	coarseRungs     = 1.25  // the ratio between the prefixes tried in passing,
	fineRungs       = 1.06  // and between those that may be chosen
	farRung         = 10    // times its share of the tolerance: no stage is given more
	parityDegree    = 4     // holds the lowest nonlinear terms of every parity
	parityGain      = 0.95  // the median of a sample of reportPairs scatters less
)

// Sections.
const (
	lookPool       = 700   // terms, for a first look at each section
	largestLinks   = 3     // times the largest pool's work is about a minute
	linePairs      = 50000 // are sampled: poolPairs for each term of a large pool
	leanPairs      = 50    // held out, at the least: with fewer, a search is quick, and kernels do better
	repeatPower    = 0.75  // the error of n repeats grows as n to this power: between chance and lockstep
	relaxedShare   = 0.5   // of the error that some links cannot get below is left to the others, which adds 12%
	searchAbove    = 1e-5  // beyond the plane, kernels seldom get below this error where polynomials do not
	stageOverhead  = 100   // terms cost about what a stage's linear map, guess and solve do
	failedMerges   = 3     // in a row, each likelier than all that are left, end the merging
	mergeWork      = 2     // times the largest pool's work is allowed for merges, beyond that of the links
	alikeMiss      = 3     // times its own median error: a stage that misses another section by more does not serve it
	chainRounds    = 6     // of sharing out the tolerance and checking the whole chain
	chainMargin    = 0.97  // of the tolerance is aimed at, so that a round seldom just misses
	mostTightening = 30    // of the stages' errors; a chain that needs more is limited by something else
	offCenter      = 0.25  // spreads: a mean that is nearer to 0 is taken as 0, where a symmetry would put it
	correlated     = 0.3   // degrees of freedom are given common normal coordinates from this correlation on
	weakCoupling   = 0.3   // of what a linear map leaves: a smaller entry is left to the generating function
	thinnestBeam   = 1e-4  // of a coordinate's spread: a thinner direction is not stretched further
)

// Kernels.
const (
	kernelGain        = 0.99  // a move of the pattern search must gain more than rounding
	widthFits         = 8     // for the width and the regulariser,
	shapeFits         = 48    // and then for the shape along each axis
	kernelInReach     = 100   // times the trend's score: the most that tuning and more centers make up
	kernelOutOfReach  = 1000  // no other form makes up this much
	residualGain      = 0.8   // a first kernel on what the trend leaves must gain this to be tuned
	kernelGrowth      = 0.7   // the gain for which 2.5 times the centers are tried again
	cleanRegulariser  = 1e-14 // just above the rounding of a Gramian
	noisyRegulariser  = 1e-3  // the most that a first look tries
	regulariserPower  = 7     // it matters in decades, where a shape matters in tens of percent
	kernelProbeLadder = 1.7   // the ratio between the numbers of centers tried in passing,
	kernelLadder      = 1.2   // and between those that may be chosen
	// A large expansion has its shape moved by a fine stride, in a few fits of this many centers in all.
	finalShapeFactor, finalFits, finalCenters = 1.3, 6, 3600
)

var (
	aloneWidths    = []float64{0.3, 0.7, 1.6} // shapes, relative to a kernel as wide as the data
	residualWidths = []float64{1, 2.5, 6}     // what a trend leaves varies faster
	shapeFactors   = []float64{1.6, 1.25}     // the pattern search's coarse and fine stride
	// familyWidths make each of kernel.Names about as wide as the first, the Gaussian.
	familyWidths = []float64{1: 0.8, 2: 0.3, 3: 0.8}
)

// mostCenters is the largest expansion that the pairs and finalFlops allow.
func (p *Problem) mostCenters() int {
	limit := min(2000, 400*p.inputs)
	if p.MaxCenters > 0 {
		limit = p.MaxCenters
	}
	return min(limit, len(p.Training)*p.dim)
}

// probeCenters is the size of an expansion fitted in passing.
func (p *Problem) probeCenters() int { return min(p.mostCenters(), 100+50*min(p.inputs, 6)) }

// Outliers.
const (
	mostOutliers     = 0.05   // of the pairs; more than that are the data's own behaviour
	grossMiss        = 10     // times the median: Gaussian noise never gets there, and 1% of pairs below it at most double the variance
	unmistakable     = 30     // times the median: a few pairs below it cost less than a factor of 3 in the error
	loneShare        = 0.1    // of those must lie alone: most glitches do, and hardly any hard pairs
	trimmedMiss      = 4      // times the median: pairs beyond it, about 1% of noisy ones, are left out of the next fit
	strayWidths      = 2      // of the bulk of the data: 10 standard deviations from a Gaussian's center
	screenFewest     = 50     // pairs; with fewer, an outlier cannot be told from a gap in the data
	screenPairs      = 4000   // are fitted, and searched for neighbours
	screenedPairs    = 150000 // are judged at once, which bounds the memory
	mostSuspects     = 300    // beyond a sample without outliers: far more than it can have missed by chance
	screenTerms      = 220    // degree 19 in the plane and 4 in six dimensions, which costs less than a probe
	screenEquations  = 16     // for each term, so that no one pair bends the map
	screenLadder     = 2.5    // the ratio between the sizes of successive maps
	screenRidge      = 1e-7   // keeps a map regular on data along a curve
	screenNeighbours = 16     // of which a quarter are all outliers once in thousands of times
)

// The paper's method.
const (
	plainCenters   = 1000  // at most, unless more are asked for
	plainGridPairs = 40000 // rank the kernels
	plainFinalists = 3     // are run again if the exact rule is asked for
	plainRefined   = 30    // a family within this factor of the best has its shape refined
)

// Friction, masses and stages.
const (
	frictionRounds = 6    // of parabolas; the residual is nearly quadratic
	frictionTerms  = 1200 // bound the trend that each of them fits three times
	weightTerms    = 1800 // bound the trend that refines the ratios of the masses
	equalWeights   = 1e-6 // ratios this near 1 are those of canonical momenta
	weightGain     = 0.2  // other ratios must pay this well, since they change the invariant
	stageCostPower = 3    // k times the stages must gain k³: they cost k, in the fit and in every step
	// These pairs are simulated again for each number of stages.
	stageTraining, stageValidation = 1500, 400
	// A system is followed from this many held-out starts, for this many steps.
	simulatedRuns, simulatedSteps = 8, 50
)

var stageCounts = []int{2, 3, 4, 6, 8, 12, 16, 24, 32}
