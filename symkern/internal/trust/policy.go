package trust

// Tolerance is the relative error at which a rollout's horizon ends.
const Tolerance = 0.1

// The random error fields.
const (
	// fields of each kind. Their mean square scatters by about a third.
	fields = 16
	// Their wave numbers, per spread, span what a fit leaves: from an error that
	// has one sign over all the data to that of a polynomial of degree 10.
	longestWave, shortestWave = 0.7, 6.0
	// usualGaps is how many times the median gap still counts as a steady
	// error. Anything beyond is a single kick, which need not average out.
	usualGaps = 30
	// rowMargin is how far the gathered estimate is kept above the typical error. That
	// varies severalfold from one orbit to the next, and too low is the worse fault.
	// A horizon is that of the median orbit, and so needs less.
	rowMargin, horizonMargin = 3, 2
	// unrelated is the distance between two states of the data that have nothing to
	// do with each other, with a margin. No estimate within the data exceeds it.
	unrelated = 2.0
)

// The comparison with held-out runs.
const (
	// Windows of a run start at several places, and are at most longestWindow steps
	// long. Their number and length bound the cost.
	mostWindows, longestWindow = 24, 400
	// shortestRun is the least that shows how errors gather.
	shortestRun = 4
	// staying is the share of the windows that must stay within Tolerance. A mere half
	// would overlook a fault that orbits meet only now and then, such as a wall.
	staying = 2.0 / 3
	// covered is the share of held-out rows whose error the estimate exceeds.
	covered = 0.8
	// linear is the error beyond which the tangent map no longer describes it.
	linear = 0.3
	// A row's error is put down to noise up to noiseMargin times the expected size,
	// which chance exceeds in under a tenth of the rows.
	noiseMargin = 1.6
	// resolved is the least part of a measured error that the runs can tell from the rest.
	resolved = 0.3
	// Residuals point in or out if their mean radial part is significant times its
	// standard error, and at least radialShare of their size.
	significant, radialShare = 4.0, 0.2
	mostPairs                = 500 // that this test looks at
	// usualGain stands in for the gain where there are no runs. The estimate for one
	// step exceeds 95 in 100 errors, and is about twice their root mean square.
	usualGain = 0.5
	// leastShare of a noisy residual is the model's own, however many pairs there
	// are: noise in the starts biases a fit.
	leastShare = 0.02
)

// The model's own rollouts.
const (
	ownStarts = 9 // an odd number, so that one of them is the median
	// moreStarts are followed if the quartiles of the first differ by over a factor 2, since the median of so few may then be lucky.
	moreStarts = 35
	// A rollout has ownWork/dim steps, within these limits.
	ownWork, fewestSteps, mostSteps = 4000, 200, 1000
	// foresight is how many times its own length a rollout is extrapolated. Chaos too
	// weak to show in it needs longer than that to grow from rounding to Tolerance.
	foresight = 10
	// steepestPower is the fastest growth, as a power of the steps, that is not taken
	// as exponential: a steady drift in energy gives 2.
	steepestPower = 2.5
)
