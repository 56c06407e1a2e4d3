package momenta

// Every budget and threshold, with its reason. A budget is a count, never a time, so
// that the same data give the same model on any number of cores.

// MaxDim is the longest state whose momenta are learned in general. Beyond it even the
// quadratic terms of an action leave no budget for them.
const MaxDim = 24

// Rough is an error of a step that may be noise, or that a kernel may well beat.
const Rough = 1e-3

// Budgets.
const (
	mostTraining  = 6000    // pairs, of which a level takes those that it needs
	mostHeldOut   = 1000    // pairs measure an error to a few per cent
	fewestPairs   = 500     // in a level, so that they reach the rim of the data
	equationsEach = 6       // for each coefficient, if there are that many
	mostFlops     = 3e11    // for all least squares together: about ten seconds,
	coreFlops     = 7e11    // unless the action is to be the model's map, which only it then grows to
	cheapStep     = 1e10    // a level repeats a costlier step only if it gained much
	coarseShare   = 2.0 / 3 // of the action's terms make the second fit, from which a model estimates its error
	firstTerms    = 28      // of an action, for each degree of freedom: degree 6 in the plane
	mostTerms     = 2100    // of an action,
	mostInPlane   = 700     // and in the plane, where they are degree 36
	levelGrowth   = 1.8     // from the terms of one level to those of the next
	racedLevels   = 3       // are climbed from every start, after which only the best goes on
	raceSlack     = 10      // times the least error: a start that is further behind drops out early
	mostSteps     = 12      // of Gauss–Newton in a level; they are cheap only in the first
	mostRetries   = 4       // of one step, each with more damping
	mostPool      = 5000    // terms of the momenta are scored,
	fewestTried   = 60      // and from this many
	mostTried     = 300     // to this many of them enter a step, since they may only help together
	mostUnknowns  = 700     // bound the cubic cost of dropping terms
	guessTerms    = 70      // of the guess that starts Newton's method for a velocity
)

// When to stop. A gain is the ratio of a new error to an old one.
const (
	stepGain    = 0.85  // a step that gains less ends the level
	costlyGain  = 0.5   // or less than this, if it is not cheap
	curvedGain  = 0.4   // beyond the plane, momenta cease to be affine in v only if one step then gains this
	levelGain   = 0.85  // two levels in a row that gain less have met the noise
	exact       = 2e-14 // a relative error near rounding
	toleranceOf = 0.1   // the share of the user's tolerance that the momenta may use up
)

// Starts.
const (
	wideRatio   = 3    // between the ends of a range, from which its logarithm is a different shape
	clean       = 1e-7 // an error that only exact data reach, so that no other start is worth its cost
	bendTerms   = 5    // a quartic has the shape of a bean, and cannot follow single orbits
	headStart   = 3    // of a Lagrangian, whose error falls faster once the race is over
	sectionGain = 10   // by which momenta from the first section must beat those of the whole step
)

// Bodies.
const (
	// unique is how much better than any other one sum must be conserved. Chance gives about 1.
	unique = 20
	// plainer is how much better a less plain kind of mass matrix must do.
	plainer = 10
)

// Friction.
const (
	// oneSided is the share of all change of the density that may go one way. Orbits that
	// come back give about 0, and friction 1.
	oneSided = 0.7
	// parts of a run whose densities are compared. One oscillating run in 12 has them in order.
	parts = 4
)

// A learned quantity is put in words from the multiple visible of a step's error on, and from the
// share faint of the masses. The field is taken at rest, which may lie beyond the data.
const visible, faint = 30, 1e-5

// Regularisation.
const (
	// actionRidge is the strength that package fit finds to suit most data.
	actionRidge = 1e-2
	// momentaRidge is the share of the residual that a coefficient of the expected size costs.
	momentaRidge = 0.1
	// decay is the factor by which the momenta's coefficients are expected to fall with each degree.
	decay = 1.7
	// A term is kept if it explains more of the squared residual than this many equations hold,
	// which is about the logarithm of their number (Schwarz, Ann. Statist. 6, 1978),
	significant = 12
	// and than this share of it, below which it only helps out an action that is too small.
	// In the plane such help is welcome, and an action with fewer terms than smallAction
	// for each degree of freedom leaves so much that true terms explain little of it.
	smallAction          = 75
	leastShare, lowShare = 0.04, 5e-3
	// firstDamping makes a step that doubles the momenta cost as much as the whole residual.
	firstDamping = 1.0
	leastDamping = 0.03 // keeps steps along a gauge freedom short
	dampingRatio = 4.0
	pinning      = 1e3 // the damping of a change that must not happen
	// guessRidge keeps a guess tame, which matters more than its accuracy.
	guessRidge = 1e-3
)
