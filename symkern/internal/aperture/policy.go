package aperture

// The budgets and thresholds, with their reasons. A budget is a count, so that the same
// data give the same aperture on any number of cores.

// Charts.
const (
	chartPoints = 2000 // fix a covariance to a few percent
	chartRounds = 4    // after which the bulk hardly changes
	// A chart is fitted to the points within bulkMargin times the radius that holds the
	// share bulk of them. That is all of a filled ball or box, and 98% of a Gaussian.
	bulk, bulkMargin = 0.75, 1.5
	rim              = 0.9   // of the points lie within the rim, which those on their way out do not move
	constant         = 1e-12 // of a coordinate's size, or of a variance, is only rounding
	largest          = 1e60  // bounds a state, so that its squares stay finite
)

// Faces.
const (
	significant   = 9     // nats: random losses give an aperture about once in 10,000 fits
	mostKept      = 16000 // place a plane to about a thousandth of the data's radius
	mostLost      = 4000  // likewise
	mostDegree    = 4     // follows a wall through a turn of a strongly nonlinear ring
	mostTerms     = 130   // degree 4 with five coordinates, and 3 with seven
	storedNumbers = 2e7   // bound the monomials at all the stations
	farthest      = 3     // radii of the data: beyond that, only a point's direction matters
	// This many planes start the search for a face, with a few at each station.
	seeds, fewestSeeds = 24, 2
	stalled            = 8 // A face that gains less than this part of what it reached for reaches less far next.
)

// reaches are how many more points a face is asked to cut off, as shares of those that it does.
var reaches = []float64{1, 0.25, 0.06, 0.015}

// Separating two sets.
const (
	hardMargin       = 1e-5 // the penalty at which a gap of a thousandth of the radius is still resolved
	softMargin       = 1e-2 // and one for a border that is blurred anyway
	keptWeight       = 4    // A kept point beyond a face pushes all of it back, so it counts for more.
	constantRidge    = 0.1  // A face's constant is nearly free.
	workingPoints    = 64   // of each sign start the search, and twice as many join in each round
	separatingRounds = 6
	newtonSteps      = 30
	settled          = 1e-6 // of the slope is left after a Newton step that changed no point's side
)

// Escapes.
const (
	inner     = 0.25  // of the pairs define the amplitude: enough to span the state, and stable if any are
	narrowest = 16    // A sketch takes at least one pair in this many.
	blownUp   = 2     // times the rim and its own start: no bounded motion beats that much in a step
	nearlyAll = 0.998 // of the first starts, so that a stray one does not move the rim
	gone      = 4     // times the rim: a polynomial of the data means nothing there
	// A run that stays for longestStay steps visits the region that must be fitted. A sketch
	// is not symplectic, so it follows a run only until its misses may add up to straying of
	// the rim. It is of no use if that is fewer than shortestStay steps.
	shortestStay, longestStay, straying = 4, 24, 0.2
	fewestPairs                         = 200  // With fewer, no sketch is good enough to judge them.
	sketchPairs                         = 6000 // are fitted, and followed
	pairsPerTerm                        = 10   // so that no one pair bends a sketch
	termsPerAxis                        = 160  // degree 8 in four dimensions, 7 in five and 6 in six
	sketchDegree                        = 16   // A higher one is wild just outside the data.
	// A lower degree serves if its squared residual is within sketchTie of the least, or is only rounding.
	sketchTie, sketchRounding = 1.3, 1e-22
	sketchWork                = 8    // sections may have that many terms; more have fewer
	sketchLadder              = 3    // the ratio between the sizes of successive sketches
	sketchRidge               = 1e-9 // keeps a sketch regular on data along a curve
	trimmedMiss               = 6    // times the median: pairs beyond it are left out of the next sketch
	exactMiss                 = 1e-7 // of the rim: a pair that is met so well spoils nothing
	// A pair is hard if it is missed by hardMiss, a factor that chance does not give, times
	// what the share easy of the lasting ones stay below. Few of those give a poor sketch,
	// so it is hard in any case if it is missed by widestMiss of the rim.
	hardMiss, easy, widestMiss = 3, 0.99, 0.2
	sketchGain                 = 2 // Leaving pairs out must gain this in a sketch. A model, with more terms, gains more.
	// The brink takes an escape for brinkWeight times as bad to miss as a lasting run to include.
	brinkWeight = 4
	brinkFar    = 2    // radii of the data: a run that the data describe does not get there
	farMargin   = 1.05 // times the radius of the farthest pair that was fitted, if that is more
)
