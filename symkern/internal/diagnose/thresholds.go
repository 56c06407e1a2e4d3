package diagnose

// ReliableHorizon is the least horizon, in steps, of a reliable model.
const ReliableHorizon = 10

// Budgets. They bound the cost of a diagnosis to a small part of a fit's.
const (
	mostTraining = 3000 // pairs that the free map is fitted to, and neighbours are sought among
	mostHeldOut  = 1000 // pairs that errors are measured on
	mostProbes   = 100  // states at which derivatives are taken
	mostColumns  = 800  // of the Jacobians at those states together
	mostCentres  = 2000 // states whose neighbours are sought
	mostInRuns   = 4000 // pairs that are followed along runs
	longestPiece = 500  // consecutive pairs of one run
	mostTerms    = 460  // of the free map: degree 28 in two dimensions, 7 in four and 4 in six
	pairsPerTerm = 3    // fewer would let the free map interpolate
	sizeRatio    = 1.4  // between the sizes of the free map that are compared
)

// Numerical settings, in spreads.
const (
	// nudge is the step of a difference quotient: near the cube root of the
	// rounding error, which is best for central differences.
	nudge = 1e-5
	// resolution is the least error of such a quotient, with a margin for steep maps.
	resolution = 1e-8
	// ridge only keeps the free map's least squares regular. Directions that the
	// data do not explore must show as uncertain, not as settled by a penalty.
	ridge = 1e-9
	// lost is the error counted for a step that fails or flies off: the whole spread.
	lost = 1.0
	// tiny keeps a quotient finite, and lies below every rounding error.
	tiny = 1e-100
)

// Errors that need no explanation.
const (
	// negligible, as a share of a step's change, is the precision of data that
	// were stored in single precision or made by a common integrator.
	negligible = 1e-7
	// negligiblePlain replaces it for the paper's method, whose own error says
	// nothing about the data.
	negligiblePlain = 1e-3
	// slight, as a share of a step's change, is too little to ask for a larger model.
	slight = 1e-5
)

// What counts as evidence, in all rules.
const (
	// trimmed is the share of the largest errors that a typical error leaves out,
	// so that bad rows and the rim of the data do not decide.
	trimmed = 0.05
	// gross is the multiple of the typical error beyond which a row is a bad one.
	// Gaussian noise never reaches it.
	gross = 10
	// clearGain is the factor by which one error must be below another to be
	// clearly smaller. Two fits of equal merit differ by less.
	clearGain = 3
	// someGain is the least factor between two errors that is more than sampling.
	someGain = 1.5
	// beyondBias is the multiple of its systematic uncertainty, and beyondChance
	// that of its standard error, from which a derived quantity is believed.
	beyondBias   = 3
	beyondChance = 5
)

// Friction.
const (
	// mostStates is the share of the states at which volume must change the same
	// way. Coordinates that are not canonical gain at about as many as they lose.
	mostStates = 0.85
	// stretch is the number of steps over which the change of volume is averaged:
	// an oscillation, as data are commonly sampled. That stretches of them agree by
	// chance has a probability below 1e-3.
	stretch   = 25
	stretches = 20
)

// Noise.
const (
	// unrelated is the correlation below which two errors count as independent:
	// at least three quarters of their variance is then their own.
	unrelated = 0.25
	// closest is the share of the neighbours, the nearest, whose errors are
	// compared. A fine smooth error shows only between those.
	closest = 0.25
	// leastEcho is how much of the echo of pure measurement noise must be seen
	// along runs. With half, noise makes up most of the error. More than
	// twice the echo is something else.
	leastEcho = 0.5
	// leastInRuns is the number of consecutive pairs that measure a correlation to about 0.15.
	leastInRuns = 50
	// evenness bounds the ratio of the 90th percentile of the errors' sizes to
	// their median. It is 2.4 for Gaussian noise in one coordinate and less in
	// more, while an error of approximation gathers in a few places.
	evenness = 3.5
	// lockstep is the correlation between the errors of a position and its
	// momentum that marks one unseen force. Noise in one of them gives at most 0.71.
	lockstep = 0.8
	// noiseSweeps is enough for the noise levels to settle to a few per cent.
	noiseSweeps = 50
)

// Long steps.
const (
	// farTravel is the change in a step, in spreads, from which a map is far from the identity.
	farTravel = 0.5
	// poor is the error of a step, as a share of its change, that a long step is blamed for.
	poor = 1e-3
	// unexplained is the error, in spreads, from which images are all but
	// unrelated to their states. After a long step that cannot be told from noise.
	unexplained = 0.5
)

// Dependence on time.
const (
	// related is the correlation from which two errors share most of their variance.
	related = 0.5
	// near is the distance below which two states count as the same: the finest
	// detail of the largest models is about that size.
	near = 0.1
	// sampling is the error of a correlation from leastInRuns independent samples.
	sampling = 0.15
	// lags is how many are tried. Among three in a row, a sinusoid of any period
	// has one with a correlation well above related.
	lags = 3
	// mostOfError is the share of the error that a sinusoid must explain to give its period.
	mostOfError = 0.5
	// leastCycles must fit in a run, or a period cannot be told from a drift.
	leastCycles = 1.5
	// oversampling is the number of frequencies tried across the width of a peak,
	// and refinement how much finer the best is then placed.
	oversampling = 3
	refinement   = 100
	// mostFactors bounds the coordinates that a drive is tried as a factor of.
	mostFactors = 6
)

// Jumps and kinks.
const (
	// suspects is the share of the pairs, those with the largest errors, around
	// which the data are examined; leastSuspects is their least number.
	suspects      = 0.03
	leastSuspects = 12
	// leastRough of them must be rough: more than two bad rows can account for. The
	// rest may lie at the rim of the data, or where the model rings.
	leastRough = 6
	// contrast is how much rougher than its surroundings a patch must be. A smooth
	// map's third derivative seldom changes tenfold from one patch to the next.
	contrast = 30
	// surroundings is the number of patches' worth of pairs that count as nearby.
	surroundings = 5
	// pairsPerPatchTerm leaves most of a patch's pairs to test its polynomial, and
	// one in badInPatch of them may be a bad row.
	pairsPerPatchTerm = 4
	badInPatch        = 8
	// mostQuadratic is the most inputs for which a quadratic patch is still local.
	mostQuadratic = 4
	// nearTurn is how close to 2π a jump and a range must be to suggest an angle.
	nearTurn = 0.15
)

// A drive that only a map with the phase shows.
const (
	drivenRuns  = 3    // at the least, so that one time has several states
	drivenError = 1e-5 // A smaller error is not worth the search.
	drivenGain  = 100  // One more input does not gain this much on a map that is merely hard.
)
